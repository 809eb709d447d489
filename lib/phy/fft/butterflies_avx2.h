#pragma once

#include "phy/cpu.h"

#include <immintrin.h>

#include <initializer_list>

// Short forward transforms of eight signals at once, one to a lane. With the real and imaginary
// parts in separate registers, none of them moves a value between lanes.
namespace gr::mcdmac::phy::avx2 {

struct Octet {
    __m256 real;
    __m256 imag;
};

MCDMAC_FMA_INLINE Octet operator+(Octet a, Octet b) { return {a.real + b.real, a.imag + b.imag}; }
MCDMAC_FMA_INLINE Octet operator-(Octet a, Octet b) { return {a.real - b.real, a.imag - b.imag}; }

MCDMAC_FMA_INLINE Octet operator*(Octet a, Octet b)
{
    return {_mm256_fmsub_ps(a.real, b.real, a.imag * b.imag),
            _mm256_fmadd_ps(a.real, b.imag, a.imag * b.real)};
}

MCDMAC_FMA_INLINE Octet scaled(Octet a, float factor) { return {a.real * factor, a.imag * factor}; }

MCDMAC_FMA_INLINE Octet plus_scaled(Octet sum, Octet a, float factor)
{
    const __m256 factors = _mm256_set1_ps(factor);
    return {_mm256_fmadd_ps(a.real, factors, sum.real), _mm256_fmadd_ps(a.imag, factors, sum.imag)};
}

// a - j b and a + j b
MCDMAC_FMA_INLINE void cross(Octet a, Octet b, Octet& lower, Octet& upper)
{
    lower = {a.real + b.imag, a.imag - b.real};
    upper = {a.real - b.imag, a.imag + b.real};
}

MCDMAC_FMA_INLINE void add_and_subtract(Octet& a, Octet& b)
{
    const Octet sum = a + b;
    b = a - b;
    a = sum;
}

// Likewise with b times a twiddle, in six instructions instead of eight.
MCDMAC_FMA_INLINE void add_and_subtract(Octet& a, Octet& b, Octet twiddle)
{
    const __m256 two = _mm256_set1_ps(2);
    const Octet sum{
        _mm256_fnmadd_ps(b.imag, twiddle.imag, _mm256_fmadd_ps(b.real, twiddle.real, a.real)),
        _mm256_fmadd_ps(b.imag, twiddle.real, _mm256_fmadd_ps(b.real, twiddle.imag, a.imag))};
    b = {_mm256_fmsub_ps(two, a.real, sum.real), _mm256_fmsub_ps(two, a.imag, sum.imag)};
    a = sum;
}

MCDMAC_FMA_INLINE void butterfly(Octet (&x)[2]) { add_and_subtract(x[0], x[1]); }

MCDMAC_FMA_INLINE void butterfly(Octet (&x)[3])
{
    const Octet sum = x[1] + x[2];
    cross(plus_scaled(x[0], sum, -0.5F), scaled(x[1] - x[2], 0.866025404F), x[1], x[2]);
    x[0] = x[0] + sum;
}

// Goes on from add_and_subtract() of each x[n] and x[n + 2].
MCDMAC_FMA_INLINE void finish_butterfly(Octet (&x)[4])
{
    const Octet odd = x[1];
    cross(x[2], x[3], x[1], x[3]);
    x[2] = x[0] - odd;
    x[0] = x[0] + odd;
}

MCDMAC_FMA_INLINE void butterfly(Octet (&x)[4])
{
    add_and_subtract(x[0], x[2]);
    add_and_subtract(x[1], x[3]);
    finish_butterfly(x);
}

MCDMAC_FMA_INLINE void butterfly(Octet (&x)[5])
{
    constexpr float cos1 = 0.309016994F, cos2 = -0.809016994F;
    constexpr float sin1 = 0.951056516F, sin2 = 0.587785252F;
    const Octet outer = x[1] + x[4], inner = x[2] + x[3];
    const Octet outer_step = x[1] - x[4], inner_step = x[2] - x[3];
    cross(plus_scaled(plus_scaled(x[0], outer, cos1), inner, cos2),
          plus_scaled(scaled(outer_step, sin1), inner_step, sin2), x[1], x[4]);
    cross(plus_scaled(plus_scaled(x[0], outer, cos2), inner, cos1),
          plus_scaled(scaled(outer_step, sin2), inner_step, -sin1), x[2], x[3]);
    x[0] = x[0] + outer + inner;
}

// Goes on from add_and_subtract() of each x[n] and x[n + 4].
MCDMAC_FMA_INLINE void finish_butterfly(Octet (&x)[8])
{
    constexpr float root_half = 0.707106781F;
    Octet even[4]{x[0], x[2], x[4], x[6]};
    finish_butterfly(even);
    Octet odd[4]{x[1], x[3], x[5], x[7]};
    finish_butterfly(odd);
    x[0] = even[0] + odd[0];
    x[4] = even[0] - odd[0];
    cross(even[2], odd[2], x[2], x[6]);
    const Octet eighth{odd[1].real + odd[1].imag, odd[1].imag - odd[1].real};
    x[1] = plus_scaled(even[1], eighth, root_half);
    x[5] = plus_scaled(even[1], eighth, -root_half);
    const Octet minus_three_eighths{odd[3].real - odd[3].imag, odd[3].real + odd[3].imag};
    x[3] = plus_scaled(even[3], minus_three_eighths, -root_half);
    x[7] = plus_scaled(even[3], minus_three_eighths, root_half);
}

MCDMAC_FMA_INLINE void butterfly(Octet (&x)[8])
{
#pragma GCC unroll 4
    for (const int row : {0, 2, 1, 3})
        add_and_subtract(x[row], x[row + 4]);
    finish_butterfly(x);
}

} // namespace gr::mcdmac::phy::avx2
