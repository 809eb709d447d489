#pragma once

#include <complex>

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

    // The arrays must not overlap, and must start at multiples of 16 bytes.
    void operator()(const std::complex<float>* in, std::complex<float>* out) const;

private:
    fftwf_plan_s* d_plan;
};

} // namespace gr::mcdmac::phy
