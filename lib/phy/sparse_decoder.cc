#include "phy/sparse_decoder.h"

#include <endian.h>

#include <algorithm>
#include <cstring>

namespace gr::mcdmac::phy::ofdm {
namespace {

// In sextets. An error may show late, and the end of a window is unsure.
constexpr std::size_t window_before = 3;
constexpr std::size_t window_length = 12;
constexpr std::size_t window_unsure = 4;
static_assert(window_length > window_before + 1 + window_unsure);

// The sextet that these coded bits spell, and above it the coded bits that contradict it. It is
// linear in the state and the bits.
constexpr unsigned invert_sextet(CodeRate rate, unsigned state, unsigned coded)
{
    unsigned contradictions = 0, checks = 0;
    for (int step = 0; step < sextet_bits; ++step) {
        state <<= 1;
        bool spelt = false;
        for (int generator = 0; generator < 2; ++generator) {
            if (!is_sent(rate, 2 * step + generator))
                continue;
            const unsigned wrong = (coded ^ code_outputs(state) >> generator) & 1;
            coded >>= 1;
            if (spelt)
                contradictions |= wrong << checks++;
            else
                state |= wrong; // both generators take in the newest bit
            spelt = true;
        }
    }
    return contradictions << sextet_bits | state % code_states;
}

template <std::size_t size, typename Rule>
constexpr std::array<std::uint16_t, size> tabulate(Rule rule)
{
    std::array<std::uint16_t, size> table{};
    for (unsigned index = 0; index < size; ++index)
        table[index] = rule(index);
    return table;
}

// The product gathers the eight sign bits in its top byte.
unsigned eight_signs(const std::int8_t* soft)
{
    std::uint64_t bytes = 0;
    std::memcpy(&bytes, soft, sizeof bytes);
    return (le64toh(bytes) & 0x8080808080808080) * 0x0002040810204081 >> 56;
}

// Gives the first sextet with a contradiction, or the count.
template <CodeRate rate>
std::size_t follow_signs(const std::int8_t* soft, std::size_t first, std::size_t count,
                         std::uint8_t* sextets)
{
    static constexpr auto of_state =
        tabulate<code_states>([](unsigned state) { return invert_sextet(rate, state, 0); });
    static constexpr auto of_first =
        tabulate<256>([](unsigned bits) { return invert_sextet(rate, 0, bits); });
    static constexpr auto of_rest =
        tabulate<256>([](unsigned bits) { return invert_sextet(rate, 0, bits << 8); });
    constexpr int stride = coded_bits_per_sextet(rate);

    unsigned state = first == 0 ? 0 : sextets[first - 1];
    for (std::size_t index = first; index < count; ++index) {
        unsigned of_signs = of_first[eight_signs(soft + index * stride)];
        if (stride > 8)
            of_signs ^= of_rest[eight_signs(soft + index * stride + 8)];
        state = of_state[state] ^ of_signs;
        if (state >= code_states)
            return index;
        sextets[index] = state;
    }
    return count;
}

} // namespace

bool decode_sparse_errors(ViterbiDecoder& viterbi, CodeRate rate, const std::int8_t* soft,
                          std::size_t count, std::uint8_t* sextets)
{
    const auto follow = rate == CodeRate::half         ? follow_signs<CodeRate::half>
                        : rate == CodeRate::two_thirds ? follow_signs<CodeRate::two_thirds>
                                                       : follow_signs<CodeRate::three_quarters>;
    std::size_t decoded = 0;
    for (std::size_t next = 0; (next = follow(soft, next, count, sextets)) < count;) {
        decoded += window_length;
        if (4 * decoded > 3 * next + 24 * window_length)
            return false;
        std::size_t first = next - std::min(next, window_before);
        const bool is_last = first + window_length >= count;
        if (is_last)
            first -= first % 2;
        const TrellisEnds ends{first == 0 ? std::uint8_t{0} : sextets[first - 1], is_last};
        viterbi.decode(rate, soft + first * coded_bits_per_sextet(rate),
                       is_last ? count - first : window_length, sextets + first, ends);
        next = is_last ? count : first + window_length - window_unsure;
    }
    return true;
}

} // namespace gr::mcdmac::phy::ofdm
