#pragma once

#include "sensing/statistics.h"

#include <array>

namespace gr::mcdmac::sensing {

// The flat middle of a channel's power spectrum, summed over `transforms` short transforms.
struct CoarseSpectrum {
    static constexpr int transform_size = 32;
    static constexpr int reach = 11; // bins to each side of the centre

    std::array<float, 2 * reach + 1> bins{};
    double transforms = 0;

    // The sum forgets its older half from time to time.
    void add(const CoarseSpectrum& other);
};

// The derivatives of the logarithm of a spectrum, by the offset in channel widths.
struct Contour {
    Measurement slope; // its variance is large under a tone or a narrow signal
    double bend = 0;   // less what chance would explain
};

Contour contour_of(const CoarseSpectrum& spectrum);

// How far one end of the spectrum lies below its mean, as a natural logarithm. It is 0 for anything
// that a receiver's droop could do.
double depth_of_cliff(const CoarseSpectrum& spectrum);

} // namespace gr::mcdmac::sensing
