#include "phy/fec/trellis.h"

#ifdef __x86_64__

#include <immintrin.h>

// A register's low lane belongs to the forward trellis and its high lane to the backward one, so
// no instruction has to cross lanes.
namespace gr::mcdmac::phy::ofdm {
namespace {

constexpr int lane_bytes = 16;
constexpr int state_registers = code_states / lane_bytes;
// A register of branch costs holds, for each of three steps, the cost of each pair of outputs.
constexpr int steps_per_table = 3;

struct alignas(32) Shuffle : std::array<std::int8_t, 2 * lane_bytes> {
};

template <typename Rule>
constexpr Shuffle make_shuffle(Rule rule)
{
    Shuffle shuffle{};
    for (int index = 0; index < 2 * lane_bytes; ++index)
        shuffle[index] = rule(index >= lane_bytes, index % lane_bytes);
    return shuffle;
}

// By step, and by the lower or upper 16 butterflies: their same and their opposite branches.
constexpr auto branch_shuffles = [] {
    std::array<Shuffle, 4 * steps_per_table> shuffles{};
    for (int index = 0; index < 4 * steps_per_table; ++index)
        shuffles[index] = make_shuffle([index](bool backward, int byte) {
            const int outputs = butterfly_outputs(backward, index / 2 % 2 * lane_bytes + byte);
            return index / 4 * 4 + (index % 2 == 0 ? outputs : 3 - outputs);
        });
    return shuffles;
}();

// By table and generator: puts each soft bit under its step's four costs, and 0 for one not sent.
template <CodeRate rate>
constexpr auto spreading_shuffles = [] {
    std::array<Shuffle, 4> shuffles{};
    for (int index = 0; index < 4; ++index)
        shuffles[index] = make_shuffle([index](bool backward, int byte) {
            const int step = index / 2 * steps_per_table + byte / 4;
            return byte / 4 < steps_per_table ? soft_index(rate, backward, step, index % 2) : -1;
        });
    return shuffles;
}();

constexpr Shuffle first_signs = make_shuffle([](bool, int byte) { return byte % 2 * 2 - 1; });
constexpr Shuffle second_signs = make_shuffle([](bool, int byte) { return (byte & 2) - 1; });
constexpr Shuffle ascending_bytes = make_shuffle([](bool, int byte) { return byte; });

MCDMAC_AVX2_INLINE __m256i load(const Shuffle& bytes)
{
    return _mm256_load_si256(reinterpret_cast<const __m256i*>(bytes.data()));
}

MCDMAC_AVX2_INLINE __m256i load_lanes(const void* forward, const void* backward)
{
    return _mm256_loadu2_m128i(static_cast<const __m128i*>(backward),
                               static_cast<const __m128i*>(forward));
}

MCDMAC_AVX2_INLINE void store_states(const __m256i* values, StateBytes& to)
{
    for (int index = 0; index < state_registers; ++index)
        _mm256_storeu2_m128i(reinterpret_cast<__m128i*>(&to[1][index * lane_bytes]),
                             reinterpret_cast<__m128i*>(&to[0][index * lane_bytes]), values[index]);
}

MCDMAC_AVX2_INLINE __m256i contradiction(__m256i soft, const Shuffle& spread, const Shuffle& signs)
{
    const __m256i signed_soft =
        _mm256_sign_epi8(_mm256_shuffle_epi8(soft, load(spread)), load(signs));
    return _mm256_max_epi8(signed_soft, _mm256_setzero_si256());
}

MCDMAC_AVX2_INLINE void step_avx2(__m256i table, const Shuffle* shuffles, __m256i* costs,
                                  __m256i* origins)
{
    __m256i next_costs[state_registers], next_origins[state_registers];
#pragma GCC unroll 2
    for (int low = 0; low < 2; ++low) {
        const __m256i same = _mm256_shuffle_epi8(table, load(shuffles[2 * low]));
        const __m256i opposite = _mm256_shuffle_epi8(table, load(shuffles[2 * low + 1]));
        const __m256i even_via_low = _mm256_adds_epu8(costs[low], same);
        const __m256i odd_via_low = _mm256_adds_epu8(costs[low], opposite);
        const __m256i even =
            _mm256_min_epu8(even_via_low, _mm256_adds_epu8(costs[low + 2], opposite));
        const __m256i odd = _mm256_min_epu8(odd_via_low, _mm256_adds_epu8(costs[low + 2], same));
        const __m256i even_origin = _mm256_blendv_epi8(origins[low + 2], origins[low],
                                                       _mm256_cmpeq_epi8(even, even_via_low));
        const __m256i odd_origin =
            _mm256_blendv_epi8(origins[low + 2], origins[low], _mm256_cmpeq_epi8(odd, odd_via_low));
        next_costs[2 * low] = _mm256_unpacklo_epi8(even, odd);
        next_costs[2 * low + 1] = _mm256_unpackhi_epi8(even, odd);
        next_origins[2 * low] = _mm256_unpacklo_epi8(even_origin, odd_origin);
        next_origins[2 * low + 1] = _mm256_unpackhi_epi8(even_origin, odd_origin);
    }
    for (int index = 0; index < state_registers; ++index) {
        costs[index] = next_costs[index];
        origins[index] = next_origins[index];
    }
}

MCDMAC_AVX2_INLINE void rescale(__m256i* costs)
{
    __m256i least =
        _mm256_min_epu8(_mm256_min_epu8(costs[0], costs[1]), _mm256_min_epu8(costs[2], costs[3]));
    least = _mm256_min_epu8(least, _mm256_alignr_epi8(least, least, 8));
    least = _mm256_min_epu8(least, _mm256_alignr_epi8(least, least, 4));
    least = _mm256_min_epu8(least, _mm256_alignr_epi8(least, least, 2));
    least = _mm256_min_epu8(least, _mm256_alignr_epi8(least, least, 1));
    for (int index = 0; index < state_registers; ++index)
        costs[index] = _mm256_sub_epi8(costs[index], least);
}

} // namespace

void run_trellis_avx2(CodeRate rate, const std::int8_t* soft, std::size_t count,
                      StateBytes& final_costs, StateBytes* all_origins)
{
    const auto& spread = rate == CodeRate::half ? spreading_shuffles<CodeRate::half>
                         : rate == CodeRate::two_thirds
                             ? spreading_shuffles<CodeRate::two_thirds>
                             : spreading_shuffles<CodeRate::three_quarters>;
    const std::size_t stride = coded_bits_per_sextet(rate);
    __m256i costs[state_registers], origins[state_registers];
    for (int index = 0; index < state_registers; ++index)
        costs[index] =
            load_lanes(&final_costs[0][index * lane_bytes], &final_costs[1][index * lane_bytes]);

    for (std::size_t sextet = 0; sextet < count / 2; ++sextet) {
        const __m256i bits =
            load_lanes(soft + sextet * stride, soft + (count - 1 - sextet) * stride);
        for (int index = 0; index < state_registers; ++index)
            origins[index] =
                _mm256_add_epi8(load(ascending_bytes), _mm256_set1_epi8(index * lane_bytes));
#pragma GCC unroll 2
        for (int part = 0; part < sextet_bits / steps_per_table; ++part) {
            const __m256i table =
                _mm256_add_epi8(contradiction(bits, spread[2 * part], first_signs),
                                contradiction(bits, spread[2 * part + 1], second_signs));
#pragma GCC unroll 3
            for (int step = 0; step < steps_per_table; ++step)
                step_avx2(table, &branch_shuffles[4 * step], costs, origins);
        }
        store_states(origins, all_origins[sextet]);
        if (sextet % sextets_per_rescaling == sextets_per_rescaling - 1)
            rescale(costs);
    }
    store_states(costs, final_costs);
}

} // namespace gr::mcdmac::phy::ofdm

#endif
