#pragma once

#include "phy/ofdm.h"
#include "phy/viterbi.h"

#include <algorithm>

// Interleaving and Gray mapping for one symbol, both ways. A symbol's axes are the real parts of
// its 48 slots, then the imaginary parts, and each has a level of +-1, +-3, ... Its sign is its bit
// of plane 0, and each further plane halves the range that is left.
namespace gr::mcdmac::phy::ofdm {

template <typename Value>
using Axes = std::array<Value, 2 * data_carriers>;

// The demapper's input for a level of 1 on a carrier of mean strength, and the part of it that
// makes one step of a soft bit.
constexpr int level_unit = 256;
constexpr int soft_shift = 4;

constexpr float mean_level_power(int bits_per_carrier)
{
    return bits_per_carrier == 1 ? 1 : 2 * ((1 << bits_per_carrier) - 1) / 3;
}

template <int bits_per_carrier>
struct Constellation {
    static constexpr int coded_bits = bits_per_carrier * data_carriers;
    static constexpr int planes = (bits_per_carrier + 1) / 2;
    static constexpr int axes = coded_bits / planes;

    // Coded bit planes * n + p is on axis n + p * plane_offset: neighbours share no carrier.
    static constexpr int plane_offset = planes == 2 ? 24 : 32;

    static void map(const std::uint8_t* __restrict coded, Axes<std::int8_t>& levels)
    {
        // Twice over, so that a plane can be read from its offset without wrapping.
        std::int8_t bits[planes][2 * axes];
        for (int axis = 0; axis < axes; ++axis)
            for (int plane = 0; plane < planes; ++plane)
                bits[plane][axis] = bits[plane][axes + axis] = coded[planes * axis + plane];
        for (int axis = 0; axis < axes; ++axis) {
            std::int8_t level = 0;
            for (int plane = planes - 1; plane >= 0; --plane) {
                const std::int8_t size = (1 << (planes - 1 - plane)) - level;
                level = bits[plane][axes + axis - plane * plane_offset] != 0 ? -size : size;
            }
            levels[axis] = level;
        }
    }

    // The received values come weighted by their carrier's strength, which `units` gives.
    static void demap(const Axes<std::int16_t>& received, const Axes<std::int16_t>& units,
                      std::int8_t* __restrict soft)
    {
        constexpr std::int16_t limit = max_soft << soft_shift;
        std::int8_t bits[planes][2 * axes];
        for (int axis = 0; axis < axes; ++axis) {
            std::int16_t value = received[axis];
            for (int plane = 0; plane < planes; ++plane) {
                if (plane > 0) {
                    const std::int16_t size = std::max<std::int16_t>(value, -value);
                    value = (units[axis] << (planes - plane)) - size;
                }
                const std::int16_t limited = std::min(limit, std::max<std::int16_t>(-limit, value));
                const std::int16_t rounded = limited + (1 << (soft_shift - 1));
                bits[plane][axis] = bits[plane][axes + axis] = rounded >> soft_shift;
            }
        }
        for (int axis = 0; axis < axes; ++axis)
            for (int plane = 0; plane < planes; ++plane)
                soft[planes * axis + plane] = bits[plane][axis + plane * plane_offset];
    }
};

// Calls the function with the Constellation for a count that is known only at run time.
template <typename Function>
void with_constellation(int bits_per_carrier, const Function& function)
{
    switch (bits_per_carrier) {
    case 1:
        return function(Constellation<1>{});
    case 2:
        return function(Constellation<2>{});
    case 4:
        return function(Constellation<4>{});
    default:
        return function(Constellation<6>{});
    }
}

// A frame's coded bits or soft bits, one to a byte.
template <typename Bit>
using CodedBits =
    std::array<Bit, 2 * (8 * max_frame_bytes + frame_overhead_bits + rates.back().bits_per_symbol) +
                        coded_slack>;

} // namespace gr::mcdmac::phy::ofdm
