#pragma once

#include "phy/fec/viterbi.h"
#include "phy/modem/channel_estimate.h"
#include "phy/modem/constellation.h"

namespace gr::mcdmac::phy::ofdm {

// Turns spectra into soft bits in the code's order. It multiplies by the channel's conjugate and
// does not divide, so the bits of a faded carrier come out as unsure as they are.
class Demapper
{
public:
    Demapper(const ChannelEstimate& channel, Constellation constellation, Kernels kernels);

    // A timing error is a phase ramp across the carriers. Each advance_timing() corrects this many
    // radians more from one carrier to the next.
    void set_timing_step(float radians);
    void advance_timing();

    // The spectrum is first multiplied by the correction of its phase and level.
    void demap(const Symbol& spectrum, Sample correction, std::int8_t* soft) const;

private:
    // A level of 1 on a carrier of mean strength becomes this, which is 16 steps of a soft bit.
    static constexpr int level_unit = 256;
    static constexpr int soft_shift = 4;
    static constexpr float largest_value = INT16_MAX;

    template <int planes>
    void demap_planes(const Symbol& spectrum, Sample correction, std::int8_t* soft) const;

    alignas(32) Axes<float> d_weights{};
    alignas(32) Axes<float> d_timing_step{};
    alignas(32) std::array<std::int16_t, data_carriers> d_units{}; // what a level of 1 becomes
    Constellation d_constellation;
    Kernels d_kernels;
};

} // namespace gr::mcdmac::phy::ofdm
