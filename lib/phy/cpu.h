#pragma once

namespace gr::mcdmac::phy {

// Which build of the hot loops runs. Both give the same results, bit for bit, except for the
// rounding of an Fft.
enum class Kernels { portable, avx2 };

#ifdef __x86_64__

// For functions with intrinsics, which only Kernels::avx2 may reach. Without FMA, which would round
// differently from the portable build.
#define MCDMAC_AVX2 [[gnu::target("avx2")]]
#define MCDMAC_AVX2_INLINE MCDMAC_AVX2 [[gnu::always_inline]] inline
// Likewise, where the rounding may differ.
#define MCDMAC_FMA [[gnu::target("avx2,fma")]]
#define MCDMAC_FMA_INLINE MCDMAC_FMA [[gnu::always_inline]] inline

inline Kernels fastest_kernels()
{
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? Kernels::avx2
                                                                           : Kernels::portable;
}

template <typename Loop>
MCDMAC_AVX2 [[gnu::flatten]] void run_with_avx2(const Loop& loop)
{
    loop();
}

// Has the compiler vectorise a loop a second time, for AVX2, and runs the chosen build.
template <typename Loop>
void run_with(Kernels kernels, const Loop& loop)
{
    kernels == Kernels::avx2 ? run_with_avx2(loop) : loop();
}

#else

inline Kernels fastest_kernels() { return Kernels::portable; }

template <typename Loop>
void run_with(Kernels, const Loop& loop)
{
    loop();
}

#endif

} // namespace gr::mcdmac::phy
