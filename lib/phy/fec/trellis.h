#pragma once

#include "phy/fec/viterbi.h"

// The Viterbi decoder's inner loop, in its two builds.
namespace gr::mcdmac::phy::ofdm {

// A path costs the magnitudes of the soft bits that it contradicts, and saturates at 255. Good
// paths gain little, so it is enough to take off the least cost once in this many sextets.
constexpr std::size_t sextets_per_rescaling = 4;

constexpr unsigned reverse_bits(unsigned value, int bits)
{
    unsigned reversed = 0;
    for (int bit = 0; bit < bits; ++bit)
        reversed |= (value >> bit & 1) << (bits - 1 - bit);
    return reversed;
}

// The outputs on the branch from a state below 32 to twice that state. The butterfly's other
// branches have the same outputs or the opposite.
constexpr int butterfly_outputs(bool backward, unsigned state)
{
    return code_outputs(backward ? reverse_bits(2 * state, sextet_bits + 1) : 2 * state);
}

// Where among a sextet's soft bits a step finds a generator's output; -1 if it was not sent.
constexpr int soft_index(CodeRate rate, bool backward, int step, int generator)
{
    const int output = 2 * (backward ? sextet_bits - 1 - step : step) + generator;
    const unsigned earlier = static_cast<unsigned>(rate) & ((1U << output) - 1);
    return is_sent(rate, output) ? __builtin_popcount(earlier) : -1;
}

// Advances the costs through count / 2 sextets from each end, and notes each sextet's origins.
void run_trellis_portable(CodeRate rate, const std::int8_t* soft, std::size_t count,
                          StateBytes& costs, StateBytes* origins);
#ifdef __x86_64__
MCDMAC_AVX2 void run_trellis_avx2(CodeRate rate, const std::int8_t* soft, std::size_t count,
                                  StateBytes& costs, StateBytes* origins);
#endif

} // namespace gr::mcdmac::phy::ofdm
