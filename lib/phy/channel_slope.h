#pragma once

#include <array>

namespace gr::mcdmac::phy {

// The flat middle of a channel's power spectrum, summed over `transforms` short transforms.
struct CoarseSpectrum {
    static constexpr int transform_size = 32;
    static constexpr int reach = 11; // bins to each side of the centre

    std::array<float, 2 * reach + 1> bins{};
    double transforms = 0;

    // The sum forgets its older half from time to time.
    void add(const CoarseSpectrum& other);
};

struct Estimate {
    double value = 0;
    double variance = 0;
};

// How much the logarithm of the spectrum rises over one channel width. A spectrum that is not
// smooth, as under a tone or a narrow signal, gives a large variance.
Estimate slope_of(const CoarseSpectrum& spectrum);

} // namespace gr::mcdmac::phy
