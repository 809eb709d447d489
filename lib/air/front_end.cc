#include "air/front_end.h"

#include <algorithm>

namespace gr::mcdmac::air {

FrontEnd::FrontEnd(const NodeSpec& node, double gain_db)
{
    const double gain = std::sqrt(from_db(node.rx_gain_db + gain_db));
    const double q_gain = gain * std::sqrt(from_db(node.iq_gain_db));
    const double skew = node.iq_phase_deg * M_PI / 180;
    d_i_gain = static_cast<float>(gain);
    d_q_gain = static_cast<float>(q_gain * std::cos(skew));
    d_i_into_q = static_cast<float>(q_gain * std::sin(skew));
    d_dc = node.dc_offset_db
               ? static_cast<float>(gain * std::sqrt(from_db(noise_dbfs + *node.dc_offset_db) / 2))
               : 0;
    d_ideal = d_i_gain == 1 && d_q_gain == 1 && d_i_into_q == 0 && d_dc == 0;
}

void FrontEnd::apply(Sample* samples, std::size_t count) const
{
    float* values = phy::floats(samples);
    if (!d_ideal) {
        const FrontEnd copy = *this; // which the samples cannot alias
        for (std::size_t index = 0; index < 2 * count; index += 2) {
            const float real = values[index];
            values[index] = copy.d_i_gain * real + copy.d_dc;
            values[index + 1] =
                copy.d_q_gain * values[index + 1] + copy.d_i_into_q * real + copy.d_dc;
        }
    }
    if (phy::any_reaches(samples, count, 1))
        for (std::size_t index = 0; index < 2 * count; ++index)
            values[index] = std::isnan(values[index]) ? 0 : std::clamp(values[index], -1.0F, 1.0F);
}

} // namespace gr::mcdmac::air
