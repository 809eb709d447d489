#pragma once

#include "phy/cpu.h"

#include <complex>
#include <cstdint>
#include <memory>

struct fftwf_plan_s;

namespace gr::mcdmac::phy {

struct FftPlan;

// An unscaled transform, by our AVX2 kernel where that serves the size and else by FFTW. Not by
// gr::fft, which chooses FFTW's plan by timing, so that its rounding would change with the
// machine's load. Threads may share one.
class Fft
{
public:
    enum class Direction { forward, inverse };

    Fft(int size, Direction direction, Kernels kernels = fastest_kernels());
    ~Fft();
    Fft(const Fft&) = delete;
    Fft& operator=(const Fft&) = delete;

    static bool is_aligned(const std::complex<float>* samples)
    {
        return reinterpret_cast<std::uintptr_t>(samples) % 16 == 0;
    }

    // The arrays must be aligned, and must not overlap.
    void operator()(const std::complex<float>* in, std::complex<float>* out) const;

private:
    std::unique_ptr<const FftPlan> d_own;
    fftwf_plan_s* d_plan = nullptr;
};

} // namespace gr::mcdmac::phy
