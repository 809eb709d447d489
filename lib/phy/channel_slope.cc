#include "phy/channel_slope.h"

#include <algorithm>
#include <cmath>

namespace gr::mcdmac::phy {

void CoarseSpectrum::add(const CoarseSpectrum& other)
{
    constexpr double memory_transforms = 2e4;
    const float kept = transforms > memory_transforms ? 0.5F : 1.0F;
    for (std::size_t bin = 0; bin < bins.size(); ++bin)
        bins[bin] = kept * bins[bin] + other.bins[bin];
    transforms = kept * transforms + other.transforms;
}

Estimate slope_of(const CoarseSpectrum& spectrum)
{
    if (spectrum.transforms < 1 ||
        *std::min_element(spectrum.bins.begin(), spectrum.bins.end()) <= 0)
        return {0, 1e6};

    const auto count = static_cast<double>(spectrum.bins.size());
    double sum = 0;
    double squares = 0;
    double moment = 0;
    double leverage = 0;
    int bin = -CoarseSpectrum::reach;
    for (const float power : spectrum.bins) {
        const double offset = 1.0 * bin++ / CoarseSpectrum::transform_size;
        const double level = std::log(power / spectrum.bins[0]);
        sum += level;
        squares += level * level;
        moment += level * offset;
        leverage += offset * offset;
    }
    const double slope = moment / leverage;
    const double scatter = (squares - sum * sum / count - slope * moment) / (count - 2);

    // Scatter well beyond chance is a signal's shape, whose error does not average out.
    constexpr double filter_ripple = 4e-4;
    constexpr double distrust = 64;
    const double chance = 1 / spectrum.transforms;
    return {slope,
            chance / leverage + distrust * std::max(0.0, scatter - 2 * chance - filter_ripple)};
}

} // namespace gr::mcdmac::phy
