#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

// The K=7 code with the generators 133 and 171. It is handled six bits at a time: such a sextet,
// first bit highest, is also the encoder's state after it.
namespace gr::mcdmac::phy::ofdm {

constexpr int sextet_bits = 6;
constexpr int code_states = 1 << sextet_bits;

// Arrays of coded bits are read and written this many at a time, and need as many to spare.
constexpr int coded_slack = 16;

// Bit 2n of the mask keeps the first generator's output for a sextet's bit n, bit 2n + 1 the
// second's.
enum class CodeRate : std::uint16_t { half = 0xfff, two_thirds = 0x777, three_quarters = 0x9e7 };

constexpr bool is_sent(CodeRate rate, int output)
{
    return (static_cast<unsigned>(rate) >> output & 1) != 0;
}

constexpr int coded_bits_per_sextet(CodeRate rate)
{
    return __builtin_popcount(static_cast<unsigned>(rate));
}

// The two outputs for seven input bits, the newest lowest. The first generator's is bit 0.
constexpr int code_outputs(unsigned inputs)
{
    return __builtin_parity(inputs & 0x6d) | __builtin_parity(inputs & 0x4f) << 1;
}

// The bits that are sent for a sextet, the first lowest.
constexpr unsigned encode_sextet(CodeRate rate, unsigned state, unsigned sextet)
{
    const unsigned inputs = state << sextet_bits | sextet;
    unsigned coded = 0;
    for (int output = 0, count = 0; output < 2 * sextet_bits; ++output)
        if (is_sent(rate, output))
            coded |= (code_outputs(inputs >> (sextet_bits - 1 - output / 2)) >> output % 2 & 1)
                     << count++;
    return coded;
}

} // namespace gr::mcdmac::phy::ofdm
