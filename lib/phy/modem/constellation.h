#pragma once

#include "phy/modem/ofdm.h"

// Interleaving and Gray mapping. A symbol's axes are the real parts of its 48 slots and, but for
// BPSK, their imaginary parts. Each has a level of +-1, +-3, ... Its sign is its bit of plane 0,
// and each further plane halves the range that is left.
namespace gr::mcdmac::phy::ofdm {

constexpr int most_axes = 2 * data_carriers;
constexpr int most_planes = 3;

template <typename Value>
using Axes = std::array<Value, most_axes>;

// A symbol's coded bit planes * n + p is on axis n + p * plane_offset, counted round the symbol.
// So neighbouring bits share neither a carrier nor a plane.
constexpr int plane_offset = 32;

struct Constellation {
    int bits_per_carrier;

    constexpr int coded_bits() const { return bits_per_carrier * data_carriers; }
    constexpr int planes() const { return (bits_per_carrier + 1) / 2; }
    constexpr int axes() const { return coded_bits() / planes(); }

    constexpr float mean_power() const
    {
        return bits_per_carrier == 1 ? 1 : 2 * ((1 << bits_per_carrier) - 1) / 3;
    }

    // Bit p of `bits` is that of plane p.
    constexpr int level(int bits) const
    {
        int level = 0;
        for (int plane = planes() - 1; plane >= 0; --plane)
            level = ((1 << (planes() - 1 - plane)) - level) * (1 - 2 * (bits >> plane & 1));
        return level;
    }
};

} // namespace gr::mcdmac::phy::ofdm
