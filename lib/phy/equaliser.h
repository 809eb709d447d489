#pragma once

#include "phy/channel_estimate.h"
#include "phy/constellation.h"

namespace gr::mcdmac::phy::ofdm {

// Turns spectra into the demapper's input. It multiplies by the channel's conjugate and does not
// divide, so the bits of a faded carrier come out as unsure as they are.
class Equaliser
{
public:
    Equaliser(const ChannelEstimate& channel, int bits_per_carrier);

    // Sets the phase that each advance() takes off each carrier, for its distance from the centre.
    void set_slope_step(float radians);

    void advance()
    {
        for (int slot = 0; slot < data_carriers; ++slot)
            set(d_weights, slot, times(at(d_weights, slot), at(d_steps, slot)));
    }

    // Takes a slope off once.
    void tilt(float radians)
    {
        set_slope_step(radians);
        advance();
    }

    void equalise(const Symbol& spectrum, Sample turn, Axes<std::int16_t>& values) const
    {
        std::array<Sample, data_carriers> slots;
#pragma GCC unroll 48
        for (int slot = 0; slot < data_carriers; ++slot)
            copy_samples(&spectrum[bin_of(slot_carriers[slot])], 1, &slots[slot]);
        for (int slot = 0; slot < data_carriers; ++slot) {
            const Sample value = times(slots[slot], times(at(d_weights, slot), turn));
            values[slot] = limited(value.real());
            values[data_carriers + slot] = limited(value.imag());
        }
    }

    // What a level of 1 becomes on each axis.
    const Axes<std::int16_t>& units() const { return d_units; }

private:
    static Sample at(const Axes<float>& axes, int slot)
    {
        return {axes[slot], axes[data_carriers + slot]};
    }

    static void set(Axes<float>& axes, int slot, Sample value)
    {
        axes[slot] = value.real();
        axes[data_carriers + slot] = value.imag();
    }

    // In this order a NaN, from a burst that overflowed, becomes a number.
    static std::int16_t limited(float value)
    {
        constexpr float most = INT16_MAX;
        const float above = value > -most ? value : -most;
        return static_cast<std::int16_t>(static_cast<int>(above < most ? above : most));
    }

    alignas(32) Axes<float> d_weights{};
    alignas(32) Axes<float> d_steps{};
    alignas(32) Axes<std::int16_t> d_units{};
};

} // namespace gr::mcdmac::phy::ofdm
