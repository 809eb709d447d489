#include "virtual_usrp/transmit_faults.h"

#include "common/units.h"

namespace gr::mcdmac::virtual_usrp {
namespace {

// A guess: at the greatest gain, the amplifier saturates 12 dB below full scale.
constexpr double saturation_at_most_gain_dbfs = -12;
// From here on, not even a sample at full scale loses a hundredth of a dB.
constexpr double linear_from_dbfs = 15;

float amplitude_of(double db) { return static_cast<float>(std::sqrt(from_db(db))); }

} // namespace

TransmitFaults TransmitFaults::of(const Model& model, double gain_db)
{
    if (!model.transmitter)
        return {};
    const double saturation_dbfs =
        saturation_at_most_gain_dbfs + model.transmit.gains.front().range_db.most - gain_db;
    return {amplitude_of(model.transmitter->image_db),
            amplitude_of(model.transmitter->leakage_dbfs),
            saturation_dbfs < linear_from_dbfs ? amplitude_of(saturation_dbfs) : 0};
}

// Rapp's model, with a smoothness of 2.
void TransmitFaults::compress(std::complex<float>* samples, std::size_t count) const
{
    if (saturation == 0)
        return;
    const float scale = 1 / (saturation * saturation);
    for (std::size_t index = 0; index < count; ++index) {
        const float drive = std::norm(samples[index]) * scale;
        samples[index] /= std::sqrt(std::sqrt(1 + drive * drive));
    }
}

void TransmitFaults::add_image_and_leakage(std::complex<float>* samples, std::size_t count) const
{
    if (image == 0 && leakage == 0)
        return;
    const TransmitFaults copy = *this; // which the samples cannot alias
    for (std::size_t index = 0; index < count; ++index)
        samples[index] = {samples[index].real() * (1 + copy.image) + copy.leakage,
                          samples[index].imag() * (1 - copy.image)};
}

} // namespace gr::mcdmac::virtual_usrp
