#pragma once

#include <complex>
#include <cstdint>

struct fftwf_plan_s;

namespace gr::mcdmac::phy {

// An unscaled transform by FFTW, the library under gr::fft. That wrapper chooses its plan by
// timing, so its rounding would change with the machine's load, and it writes a wisdom file.
// This plan is estimated: the same in every run, and made at once. Threads may share one.
class Fft
{
public:
    enum class Direction { forward, inverse };

    Fft(int size, Direction direction);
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
    fftwf_plan_s* d_plan;
};

} // namespace gr::mcdmac::phy
