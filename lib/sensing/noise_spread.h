#pragma once

#include <cmath>
#include <vector>

namespace gr::mcdmac::sensing {

// Standard deviations of the natural logarithm of a window's power, in noise.
struct NoiseSpread {
    double own = 0;    // of one channel, apart from the others
    double common = 0; // of all channels together, as when the gain is unsteady

    double total() const { return std::hypot(own, common); }
};

// Measures the spread from recent windows: for each stream, the logarithm of each window's power
// over the floor. Signals only ever add to it, so it goes by the steadiest streams. Windows further
// than `reach` from the floor are left out. Steady Gaussian noise gives `least` and 0.
NoiseSpread measure_spread(const std::vector<std::vector<double>>& levels, double least,
                           double reach);

} // namespace gr::mcdmac::sensing
