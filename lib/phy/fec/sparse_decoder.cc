#include "phy/fec/sparse_decoder.h"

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

// A lone error is sought in the sextet where it shows and the one before. Any second error
// contradicts the code within three more.
constexpr std::size_t suspect_sextets = 2;
constexpr std::size_t trial_length = suspect_sextets + 3;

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

// Each sextet waits for the state that the one before gave. So a table holds what its index adds to
// several in a row, 16 bits for each.
constexpr std::size_t run_length = 4;
constexpr std::uint64_t contradiction_bits = 0xffc0'ffc0'ffc0'ffc0;

template <std::size_t size, typename Rule>
constexpr std::array<std::uint64_t, size> tabulate(CodeRate rate, Rule first_sextet)
{
    std::array<std::uint64_t, size> table{};
    for (unsigned index = 0; index < size; ++index) {
        unsigned added = first_sextet(index);
        for (std::size_t place = 0; place < run_length; ++place) {
            table[index] |= std::uint64_t{added} << 16 * place;
            added = invert_sextet(rate, added % code_states, 0);
        }
    }
    return table;
}

// The product gathers the eight sign bits in its top byte.
unsigned eight_signs(const std::int8_t* soft)
{
    std::uint64_t bytes = 0;
    std::memcpy(&bytes, soft, sizeof bytes);
    return (le64toh(bytes) & 0x8080808080808080) * 0x0002040810204081 >> 56;
}

// Gives the first sextet with a contradiction, or the count. Those after it are not to be trusted.
template <CodeRate rate>
std::size_t follow_signs(unsigned state, const std::int8_t* soft, std::size_t count,
                         std::uint8_t* sextets)
{
    static constexpr auto of_state =
        tabulate<code_states>(rate, [](unsigned before) { return invert_sextet(rate, before, 0); });
    static constexpr auto of_first =
        tabulate<256>(rate, [](unsigned bits) { return invert_sextet(rate, 0, bits); });
    static constexpr auto of_rest =
        tabulate<256>(rate, [](unsigned bits) { return invert_sextet(rate, 0, bits << 8); });
    constexpr int stride = coded_bits_per_sextet(rate);

    std::size_t index = 0;
    const auto follow = [&](std::size_t length) {
        std::uint64_t run = 0;
        for (std::size_t place = 0; place < length; ++place) {
            const std::int8_t* const signs = soft + (index + place) * stride;
            run ^= of_first[eight_signs(signs)] << 16 * place;
            if (stride > 8)
                run ^= of_rest[eight_signs(signs + 8)] << 16 * place;
        }
        run ^= of_state[state];
        for (std::size_t place = 0; place < length; ++place)
            sextets[index + place] = run >> 16 * place & (code_states - 1);
        state = run >> 16 * (length - 1) & (code_states - 1);
        const std::uint64_t wrong = run & contradiction_bits >> 16 * (run_length - length);
        if (wrong != 0) {
            index += __builtin_ctzll(wrong) / 16;
            return false;
        }
        index += length;
        return true;
    };
    while (index + run_length <= count)
        if (!follow(run_length))
            return index;
    while (index < count && follow(1)) {
    }
    return index;
}

// Most errors are one bit with a soft value near 0. Says whether flipping it removes every
// contradiction over the trial's length, and only then writes the sextets.
template <CodeRate rate>
bool mend_lone_error(unsigned state, const std::int8_t* soft, std::uint8_t* sextets)
{
    constexpr int stride = coded_bits_per_sextet(rate);
    std::array<std::int8_t, trial_length * stride + coded_slack> trial;
    std::memcpy(trial.data(), soft, trial.size());
    std::int16_t weakest = INT16_MAX;
    for (std::int16_t bit = 0; bit < std::int16_t{suspect_sextets * stride}; ++bit)
        weakest = std::min<std::int16_t>(weakest, std::abs(soft[bit]) << 8 | bit);
    trial[weakest & 0xff] ^= -1;

    std::array<std::uint8_t, trial_length> mended;
    if (follow_signs<rate>(state, trial.data(), trial_length, mended.data()) < trial_length)
        return false;
    std::copy(mended.begin(), mended.end(), sextets);
    return true;
}

template <CodeRate rate>
bool decode_at_rate(ViterbiDecoder& viterbi, const std::int8_t* soft, std::size_t count,
                    std::uint8_t* sextets)
{
    constexpr int stride = coded_bits_per_sextet(rate);
    const auto state_at = [&](std::size_t index) -> std::uint8_t {
        return index == 0 ? 0 : sextets[index - 1];
    };
    std::size_t searched = 0;
    for (std::size_t next = 0;;) {
        next +=
            follow_signs<rate>(state_at(next), soft + next * stride, count - next, sextets + next);
        if (next == count)
            return true;

        std::size_t first = next - std::min(next, suspect_sextets - 1);
        if (first + window_length < count &&
            mend_lone_error<rate>(state_at(first), soft + first * stride, sextets + first)) {
            next = first + trial_length;
            continue;
        }
        searched += window_length;
        if (2 * searched > next + 12 * window_length)
            return false;
        first = next - std::min(next, window_before);
        const bool is_last = first + window_length >= count;
        if (is_last)
            first -= first % 2;
        viterbi.decode(rate, soft + first * stride, is_last ? count - first : window_length,
                       sextets + first, {state_at(first), is_last});
        next = is_last ? count : first + window_length - window_unsure;
    }
}

} // namespace

bool decode_sparse_errors(ViterbiDecoder& viterbi, CodeRate rate, const std::int8_t* soft,
                          std::size_t count, std::uint8_t* sextets)
{
    const auto decode = rate == CodeRate::half         ? decode_at_rate<CodeRate::half>
                        : rate == CodeRate::two_thirds ? decode_at_rate<CodeRate::two_thirds>
                                                       : decode_at_rate<CodeRate::three_quarters>;
    return decode(viterbi, soft, count, sextets);
}

} // namespace gr::mcdmac::phy::ofdm
