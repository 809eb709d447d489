#include "phy/modem/demapper.h"

#ifdef __x86_64__

#include <immintrin.h>

// The floats fill whole registers. The integers use half ones, which need no moves across lanes.
namespace gr::mcdmac::phy::ofdm {
namespace {

constexpr int group_slots = 8;
constexpr int row_axes = 16;
constexpr int axis_rows = most_axes / row_axes;
constexpr int plane_rows = plane_offset / row_axes;

// By output row and plane: where each byte comes from when three planes are merged.
constexpr auto merging_shuffles = [] {
    std::array<std::array<std::int8_t, row_axes>, most_planes * most_planes> shuffles{};
    for (int bit = 0; bit < most_planes * row_axes; ++bit)
        for (int plane = 0; plane < most_planes; ++plane)
            shuffles[bit / row_axes * most_planes + plane][bit % row_axes] =
                bit % most_planes == plane ? bit / most_planes : -1;
    return shuffles;
}();

MCDMAC_AVX2_INLINE __m128i load_row(const void* from)
{
    return _mm_loadu_si128(static_cast<const __m128i*>(from));
}
MCDMAC_AVX2_INLINE void store_row(std::int8_t* to, int row, __m128i bytes)
{
    _mm_storeu_si128(reinterpret_cast<__m128i*>(to) + row, bytes);
}

MCDMAC_AVX2_INLINE __m128 two_slots(const Symbol& spectrum, int slot)
{
    const __m128i first = _mm_loadu_si64(&spectrum[bin_of(slot_carriers[slot])]);
    return _mm_loadh_pi(_mm_castsi128_ps(first),
                        reinterpret_cast<const __m64*>(&spectrum[bin_of(slot_carriers[slot + 1])]));
}

MCDMAC_AVX2_INLINE __m128i to_integers(__m256 values, float most)
{
    const __m256 above = _mm256_max_ps(values, _mm256_set1_ps(-most));
    const __m256i whole = _mm256_cvttps_epi32(_mm256_min_ps(above, _mm256_set1_ps(most)));
    return _mm_packs_epi32(_mm256_castsi256_si128(whole), _mm256_extracti128_si256(whole, 1));
}

MCDMAC_AVX2_INLINE __m128i to_soft(__m128i low, __m128i high, int shift)
{
    const __m128i factor = _mm_set1_epi16(1 << (15 - shift));
    const __m128i bytes =
        _mm_packs_epi16(_mm_mulhrs_epi16(low, factor), _mm_mulhrs_epi16(high, factor));
    return _mm_min_epi8(_mm_max_epi8(bytes, _mm_set1_epi8(-max_soft)), _mm_set1_epi8(max_soft));
}

MCDMAC_AVX2_INLINE void merge_planes(const __m128i (&bits)[most_planes][axis_rows],
                                     Constellation constellation, std::int8_t* soft)
{
    if (constellation.planes() < 2) {
        for (int row = 0; row < constellation.axes() / row_axes; ++row)
            store_row(soft, row, bits[0][row]);
        return;
    }
#pragma GCC unroll 6
    for (int row = 0; row < axis_rows; ++row) {
        const __m128i first = bits[0][row], second = bits[1][(row + plane_rows) % axis_rows];
        if (constellation.planes() < 3) {
            store_row(soft, 2 * row, _mm_unpacklo_epi8(first, second));
            store_row(soft, 2 * row + 1, _mm_unpackhi_epi8(first, second));
            continue;
        }
        const __m128i third = bits[2][(row + 2 * plane_rows) % axis_rows];
        for (int part = 0; part < most_planes; ++part) {
            const auto* const shuffles = &merging_shuffles[part * most_planes];
            store_row(soft, most_planes * row + part,
                      _mm_shuffle_epi8(first, load_row(&shuffles[0])) |
                          _mm_shuffle_epi8(second, load_row(&shuffles[1])) |
                          _mm_shuffle_epi8(third, load_row(&shuffles[2])));
        }
    }
}

} // namespace

void Demapper::demap_avx2(const Symbol& spectrum, Sample correction, std::int8_t* soft) const
{
    __m128i values[most_axes / group_slots];
    const __m256 correction_real = _mm256_set1_ps(correction.real()),
                 correction_imaginary = _mm256_set1_ps(correction.imag());
#pragma GCC unroll 6
    for (int slot = 0; slot < data_carriers; slot += group_slots) {
        const __m256 some =
            _mm256_set_m128(two_slots(spectrum, slot + 4), two_slots(spectrum, slot));
        const __m256 others =
            _mm256_set_m128(two_slots(spectrum, slot + 6), two_slots(spectrum, slot + 2));
        const __m256 real = _mm256_shuffle_ps(some, others, 0x88);
        const __m256 imaginary = _mm256_shuffle_ps(some, others, 0xdd);
        const __m256 weight_real = _mm256_load_ps(&d_weights[slot]);
        const __m256 weight_imaginary = _mm256_load_ps(&d_weights[data_carriers + slot]);
        const __m256 along =
            weight_real * correction_real - weight_imaginary * correction_imaginary;
        const __m256 across =
            weight_real * correction_imaginary + weight_imaginary * correction_real;
        values[slot / group_slots] = to_integers(real * along - imaginary * across, largest_value);
        values[(data_carriers + slot) / group_slots] =
            to_integers(real * across + imaginary * along, largest_value);
    }

    const int planes = d_constellation.planes();
    __m128i bits[most_planes][axis_rows];
#pragma GCC unroll 6
    for (int row = 0; row < axis_rows; ++row) {
        const std::int16_t* const units = &d_units[row * row_axes % data_carriers];
        __m128i low = values[2 * row], high = values[2 * row + 1];
        bits[0][row] = to_soft(low, high, soft_shift);
        for (int plane = 1; plane < planes; ++plane) {
            low =
                _mm_sub_epi16(_mm_slli_epi16(load_row(units), planes - plane), _mm_abs_epi16(low));
            high = _mm_sub_epi16(_mm_slli_epi16(load_row(units + group_slots), planes - plane),
                                 _mm_abs_epi16(high));
            bits[plane][row] = to_soft(low, high, soft_shift);
        }
    }
    merge_planes(bits, d_constellation, soft);
}

} // namespace gr::mcdmac::phy::ofdm

#endif
