#include "phy/modem/demapper.h"

#include <algorithm>

namespace gr::mcdmac::phy::ofdm {
namespace {

Sample slot_value(const Axes<float>& axes, int slot)
{
    return {axes[slot], axes[data_carriers + slot]};
}

void set_slot(Axes<float>& axes, int slot, Sample value)
{
    axes[slot] = value.real();
    axes[data_carriers + slot] = value.imag();
}

// In this order a NaN, from a burst that overflowed, becomes a number.
std::int16_t limited(float value, float most)
{
    const float above = value > -most ? value : -most;
    return static_cast<std::int16_t>(static_cast<int>(above < most ? above : most));
}

} // namespace

Demapper::Demapper(const ChannelEstimate& channel, Constellation constellation, Kernels kernels)
    : d_constellation(constellation), d_kernels(kernels)
{
    std::array<float, data_carriers> strengths;
    float total = 1e-6F * channel.received_power;
    for (int slot = 0; slot < data_carriers; ++slot) {
        const Sample response = channel.response[bin_of(slot_carriers[slot])];
        set_slot(d_weights, slot, std::conj(response));
        total += strengths[slot] = std::norm(response);
    }
    const float scale = level_unit * data_carriers / total;
    const float level_scale = scale * std::sqrt(constellation.mean_power());
    for (float& weight : d_weights)
        weight *= level_scale;
    for (int slot = 0; slot < data_carriers; ++slot)
        d_units[slot] = limited(scale * strengths[slot], largest_value / (1 << most_planes));
}

void Demapper::set_timing_step(float radians)
{
    constexpr int edge = used_carriers / 2;
    std::array<Sample, used_carriers + 1> phase_ramp;
    fill_rotations(rotation(radians * edge), -radians, phase_ramp.data(), used_carriers + 1);
    for (int slot = 0; slot < data_carriers; ++slot)
        set_slot(d_timing_step, slot, phase_ramp[slot_carriers[slot] + edge]);
}

void Demapper::advance_timing()
{
    for (int slot = 0; slot < data_carriers; ++slot)
        set_slot(d_weights, slot,
                 times(slot_value(d_weights, slot), slot_value(d_timing_step, slot)));
}

template <int planes>
void Demapper::demap_planes(const Symbol& spectrum, Sample correction, std::int8_t* soft) const
{
    std::array<Sample, data_carriers> slots;
    for (int slot = 0; slot < data_carriers; ++slot)
        copy_samples(&spectrum[bin_of(slot_carriers[slot])], 1, &slots[slot]);
    Axes<std::int16_t> values, units;
    for (int slot = 0; slot < data_carriers; ++slot) {
        const Sample value = times(slots[slot], times(slot_value(d_weights, slot), correction));
        values[slot] = limited(value.real(), largest_value);
        values[data_carriers + slot] = limited(value.imag(), largest_value);
        units[slot] = units[data_carriers + slot] = d_units[slot];
    }

    // Twice over, so that a plane can be read from its offset without wrapping.
    std::int8_t bits[planes][2 * most_axes];
    constexpr std::int16_t most = max_soft << soft_shift;
    for (int axis = 0; axis < most_axes; ++axis) {
        std::int16_t value = values[axis];
        for (int plane = 0; plane < planes; ++plane) {
            if (plane > 0)
                value = (units[axis] << (planes - plane)) - std::max<std::int16_t>(value, -value);
            const std::int16_t rounded =
                std::min(most, std::max<std::int16_t>(-most, value)) + (1 << (soft_shift - 1));
            bits[plane][axis] = bits[plane][most_axes + axis] = rounded >> soft_shift;
        }
    }
    for (int axis = 0, axes = d_constellation.axes(); axis < axes; ++axis)
        for (int plane = 0; plane < planes; ++plane)
            soft[planes * axis + plane] = bits[plane][axis + plane * plane_offset];
}

void Demapper::demap(const Symbol& spectrum, Sample correction, std::int8_t* soft) const
{
    run_with(d_kernels, [&] {
        switch (d_constellation.planes()) {
        case 1:
            return demap_planes<1>(spectrum, correction, soft);
        case 2:
            return demap_planes<2>(spectrum, correction, soft);
        default:
            return demap_planes<3>(spectrum, correction, soft);
        }
    });
}

} // namespace gr::mcdmac::phy::ofdm
