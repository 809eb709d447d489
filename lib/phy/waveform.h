#pragma once

#include <array>
#include <cstddef>

namespace gr::mcdmac::phy {

// Lengths are in channel samples: a channel is sampled at its width.
constexpr int symbol_samples = 72;
constexpr int preamble_samples = 5 * symbol_samples; // with the header
constexpr int frame_overhead_bits = 8 + 32 + 6;      // scrambler seed, CRC and the code's tail
constexpr std::size_t max_frame_bytes = 2047;

// From a frame's start until the receiver reports a busy channel, at the latest.
constexpr int carrier_sense_samples = 6 * symbol_samples;

// The largest carrier offset that is received, in channel widths. Beyond it the channel's filter
// takes too many of a frame's carriers.
constexpr double max_carrier_offset = 0.125;

// A burst's padding and filter tails before its first frame and after its last.
constexpr double burst_lead_s = 250e-6;
constexpr double burst_tail_s = 150e-6;

struct Rate {
    const char* name;
    int bits_per_symbol;
    double threshold_db; // SNR over the channel's width at which 1% of 1000-byte frames are lost
};

// `./gr-mcdmac bench thresholds` measures these; they are rounded up to a tenth.
constexpr std::array<Rate, 8> rates{{{"bpsk-1/2", 24, 0.6},
                                     {"bpsk-3/4", 36, 3.1},
                                     {"qpsk-1/2", 48, 3.6},
                                     {"qpsk-3/4", 72, 6.3},
                                     {"qam16-1/2", 96, 9.5},
                                     {"qam16-3/4", 144, 12.7},
                                     {"qam64-2/3", 192, 17.1},
                                     {"qam64-3/4", 216, 18.5}}};

constexpr std::size_t frame_samples(int rate, std::size_t bytes)
{
    const std::size_t per_symbol = rates[rate].bits_per_symbol;
    const std::size_t symbols = (8 * bytes + frame_overhead_bits + per_symbol - 1) / per_symbol;
    return preamble_samples + symbols * symbol_samples;
}

} // namespace gr::mcdmac::phy
