#pragma once

#include "common/random.h"
#include "phy/cpu.h"
#include "phy/waveform.h"

#include <complex>
#include <cstdint>
#include <memory>

namespace gr::mcdmac::phy {

// Turns bytes into the samples of one frame.
class Modulator
{
public:
    // Each frame draws its scrambling and its phase from the seed, so that equal frames on several
    // channels do not add up to a peak. Use one modulator for them all, or unequal seeds.
    explicit Modulator(std::uint64_t seed = 0, Kernels kernels = fastest_kernels());
    ~Modulator();
    Modulator(Modulator&&) noexcept;
    Modulator& operator=(Modulator&&) noexcept;

    // Writes frame_samples(rate, size) samples. Throws std::invalid_argument for an unknown rate
    // or more than max_frame_bytes.
    void modulate(int rate, const std::uint8_t* bytes, std::size_t size, std::complex<float>* out,
                  float rms_amplitude = 1);

private:
    struct Workspace;
    Random d_random;
    Kernels d_kernels;
    std::unique_ptr<Workspace> d_workspace;
};

} // namespace gr::mcdmac::phy
