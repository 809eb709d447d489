#include "phy/equaliser.h"

namespace gr::mcdmac::phy::ofdm {

Equaliser::Equaliser(const ChannelEstimate& channel, int bits_per_carrier)
{
    float mean_strength = 1e-6F * channel.received_power;
    for (int slot = 0; slot < data_carriers; ++slot)
        mean_strength += std::norm(channel.response[bin_of(slot_carriers[slot])]) / data_carriers;
    const float scale = level_unit / mean_strength;
    const float level_scale = scale * std::sqrt(mean_level_power(bits_per_carrier));
    for (int slot = 0; slot < data_carriers; ++slot) {
        const Sample response = channel.response[bin_of(slot_carriers[slot])];
        set(d_weights, slot, std::conj(response) * level_scale);
        d_units[slot] = d_units[data_carriers + slot] =
            limited(std::min(scale * std::norm(response), INT16_MAX / 8.0F));
    }
}

void Equaliser::set_slope_step(float radians)
{
    constexpr int edge = used_carriers / 2;
    std::array<Sample, used_carriers + 1> turns;
    fill_rotations(rotation(radians * edge), -radians, turns.data(), used_carriers + 1);
    for (int slot = 0; slot < data_carriers; ++slot)
        set(d_steps, slot, turns[slot_carriers[slot] + edge]);
}

} // namespace gr::mcdmac::phy::ofdm
