#include "phy/fft/fft_plan.h"

#ifdef __x86_64__

#include "phy/fft/butterflies_avx2.h"

namespace gr::mcdmac::phy {
namespace avx2 {
namespace {

constexpr int lanes = FftPlan::lanes;
constexpr int octet_floats = 2 * lanes;

MCDMAC_FMA_INLINE Octet load_octet(const float* from)
{
    return {_mm256_loadu_ps(from), _mm256_loadu_ps(from + lanes)};
}

MCDMAC_FMA_INLINE void store_octet(Octet values, float* to)
{
    _mm256_storeu_ps(to, values.real);
    _mm256_storeu_ps(to + lanes, values.imag);
}

MCDMAC_FMA_INLINE Octet broadcast(const Sample& value)
{
    return {_mm256_broadcast_ss(floats(&value)), _mm256_broadcast_ss(floats(&value) + 1)};
}

// An inverse transform is a forward one with the real and imaginary parts exchanged.
template <bool inverse>
MCDMAC_FMA_INLINE Octet oriented(Octet values)
{
    return inverse ? Octet{values.imag, values.real} : values;
}

MCDMAC_FMA_INLINE Octet split(const float* samples)
{
    const __m256 low = _mm256_loadu_ps(samples), high = _mm256_loadu_ps(samples + lanes);
    return {_mm256_shuffle_ps(low, high, 0x88), _mm256_shuffle_ps(low, high, 0xdd)};
}

MCDMAC_FMA_INLINE void join(Octet values, float* samples)
{
    _mm256_storeu_ps(samples, _mm256_unpacklo_ps(values.real, values.imag));
    _mm256_storeu_ps(samples + lanes, _mm256_unpackhi_ps(values.real, values.imag));
}

// Four columns of eight rows, each with its rows in lane_order.
MCDMAC_FMA_INLINE void load_columns(const float* first, std::size_t stride, __m256 (&columns)[4])
{
    __m256 rows[4];
#pragma GCC unroll 4
    for (int row = 0; row < 4; ++row)
        rows[row] = _mm256_loadu2_m128(first + FftPlan::lane_order[row + 4] * stride,
                                       first + FftPlan::lane_order[row] * stride);
    const __m256 upper_left = _mm256_unpacklo_ps(rows[0], rows[1]);
    const __m256 lower_left = _mm256_unpacklo_ps(rows[2], rows[3]);
    const __m256 upper_right = _mm256_unpackhi_ps(rows[0], rows[1]);
    const __m256 lower_right = _mm256_unpackhi_ps(rows[2], rows[3]);
    columns[0] = _mm256_shuffle_ps(upper_left, lower_left, 0x44);
    columns[1] = _mm256_shuffle_ps(upper_left, lower_left, 0xee);
    columns[2] = _mm256_shuffle_ps(upper_right, lower_right, 0x44);
    columns[3] = _mm256_shuffle_ps(upper_right, lower_right, 0xee);
}

template <bool inverse, bool twiddled>
MCDMAC_FMA_INLINE void first_step(const float* in, std::size_t stride, const Sample* twiddles,
                                  float* out)
{
    Octet x[lanes];
#pragma GCC unroll 8
    for (int row = 0; row < lanes; ++row)
        x[row] = oriented<inverse>(split(in + row * stride));
    butterfly(x);
#pragma GCC unroll 8
    for (int row = 0; row < lanes; ++row)
        store_octet(twiddled && row > 0 ? x[row] * broadcast(twiddles[row]) : x[row],
                    out + row * stride);
}

template <int radix, bool twiddled>
MCDMAC_FMA_INLINE void butterfly_in_place(float* data, std::size_t stride, const Sample* twiddles)
{
    Octet x[radix];
#pragma GCC unroll 8
    for (int row = 0; row < radix; ++row) {
        x[row] = load_octet(data + row * stride);
        if (twiddled && row > 0)
            x[row] = x[row] * broadcast(twiddles[row]);
    }
    butterfly(x);
#pragma GCC unroll 8
    for (int row = 0; row < radix; ++row)
        store_octet(x[row], data + row * stride);
}

template <int radix>
MCDMAC_FMA_INLINE void middle_pass(float* data, const float* end, int span, const Sample* twiddles)
{
    const std::size_t stride = static_cast<std::size_t>(span) * octet_floats;
#pragma GCC unroll 1
    for (; data < end; data += radix * stride) {
        butterfly_in_place<radix, false>(data, stride, nullptr);
#pragma GCC unroll 1
        for (int point = 1; point < span; ++point)
            butterfly_in_place<radix, true>(data + point * octet_floats, stride,
                                            twiddles + point * radix);
    }
}

template <bool inverse>
MCDMAC_FMA_INLINE void last_step(float* data, std::size_t stride, const float* twiddles)
{
    Octet x[lanes];
#pragma GCC unroll 2
    for (int half = 0; half < lanes; half += 4) {
        __m256 real[4], imag[4];
        load_columns(data + half, stride, real);
        load_columns(data + half + lanes, stride, imag);
#pragma GCC unroll 2
        for (int column = 0; column < 2; ++column) {
            const int row = FftPlan::lane_order[half + column];
            x[row] = {real[column], imag[column]};
            x[row + 4] = {real[column + 2], imag[column + 2]};
            if (row > 0)
                x[row] = x[row] * load_octet(twiddles + (row - 1) * octet_floats);
            add_and_subtract(x[row], x[row + 4], load_octet(twiddles + (row + 3) * octet_floats));
        }
    }
    finish_butterfly(x);
#pragma GCC unroll 8
    for (int row = 0; row < lanes; ++row)
        join(oriented<inverse>(x[row]), data + row * stride);
}

template <int groups, int span = 1>
MCDMAC_FMA_INLINE void known_passes(float* data, const float* end, const FftPlan::Pass* pass)
{
    if constexpr (span < groups) {
        constexpr int radix = FftPlan::next_radix(groups / span);
        middle_pass<radix>(data, end, span, pass->twiddles.data());
        known_passes<groups, span * radix>(data, end, pass + 1);
    }
}

MCDMAC_FMA void any_pass(float* data, const float* end, const FftPlan::Pass& pass)
{
    switch (pass.radix) {
    case 2:
        return middle_pass<2>(data, end, pass.span, pass.twiddles.data());
    case 3:
        return middle_pass<3>(data, end, pass.span, pass.twiddles.data());
    case 4:
        return middle_pass<4>(data, end, pass.span, pass.twiddles.data());
    case 5:
        return middle_pass<5>(data, end, pass.span, pass.twiddles.data());
    default:
        return middle_pass<8>(data, end, pass.span, pass.twiddles.data());
    }
}

// With `known_groups` other than 0 the strides are constants, and need no registers.
template <bool inverse, int known_groups>
MCDMAC_FMA void all_steps(const FftPlan& plan, const float* in, float* data)
{
    const int groups = known_groups != 0 ? known_groups : plan.groups;
    const std::size_t stride = static_cast<std::size_t>(groups) * octet_floats;
    const int* const places = plan.places.data();
    const Sample* const first_twiddles = plan.first_twiddles.data();
    const float* const last_twiddles = plan.last_twiddles.data();

    first_step<inverse, false>(in, stride, nullptr, data);
#pragma GCC unroll 1
    for (int group = 1; group < groups; ++group)
        first_step<inverse, true>(in + group * octet_floats, stride, first_twiddles + group * lanes,
                                  data + places[group] * octet_floats);
    if constexpr (known_groups != 0)
        known_passes<known_groups>(data, data + lanes * stride, plan.passes.data());
    else
        for (const FftPlan::Pass& pass : plan.passes)
            any_pass(data, data + lanes * stride, pass);
#pragma GCC unroll 1
    for (int group = 0; group < groups; ++group)
        last_step<inverse>(data + group * octet_floats, stride,
                           last_twiddles + group * (lanes - 1) * octet_floats);
}

// Those of a symbol, and of the default band's filter bank.
template <bool inverse>
void choose_steps(const FftPlan& plan, const float* in, float* out)
{
    switch (plan.groups) {
    case 1:
        return all_steps<inverse, 1>(plan, in, out);
    case 4:
        return all_steps<inverse, 4>(plan, in, out);
    case 40:
        return all_steps<inverse, 40>(plan, in, out);
    default:
        return all_steps<inverse, 0>(plan, in, out);
    }
}

} // namespace
} // namespace avx2

void transform_avx2(const FftPlan& plan, const Sample* in, Sample* out)
{
    (plan.inverse ? avx2::choose_steps<true> : avx2::choose_steps<false>)(plan, floats(in),
                                                                          floats(out));
}

} // namespace gr::mcdmac::phy

#endif
