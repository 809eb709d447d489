#include "sensing/channel_contour.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::mcdmac::sensing {

void CoarseSpectrum::add(const CoarseSpectrum& other)
{
    constexpr double memory_transforms = 2e4;
    const float kept = transforms > memory_transforms ? 0.5F : 1.0F;
    for (std::size_t bin = 0; bin < bins.size(); ++bin)
        bins[bin] = kept * bins[bin] + other.bins[bin];
    transforms = kept * transforms + other.transforms;
}

Contour contour_of(const CoarseSpectrum& spectrum)
{
    if (spectrum.transforms < 1 ||
        *std::min_element(spectrum.bins.begin(), spectrum.bins.end()) <= 0)
        return {{0, 1e6}};

    // Least squares on a constant, a line and a parabola that are orthogonal over the bins.
    constexpr int reach = CoarseSpectrum::reach;
    constexpr double spacing = 1.0 / CoarseSpectrum::transform_size;
    std::array<double, 3> moments{};
    std::array<double, 3> norms{};
    double unexplained = 0;
    for (int bin = -reach; bin <= reach; ++bin) {
        const double level = std::log(spectrum.bins[bin + reach] / spectrum.bins[0]);
        const std::array terms{1.0, bin * spacing,
                               (bin * bin - reach * (reach + 1) / 3.0) * spacing * spacing / 2};
        for (std::size_t term = 0; term < terms.size(); ++term) {
            moments[term] += level * terms[term];
            norms[term] += terms[term] * terms[term];
        }
        unexplained += level * level;
    }
    for (std::size_t term = 0; term < moments.size(); ++term)
        unexplained -= moments[term] * moments[term] / norms[term];
    const double scatter = unexplained / static_cast<double>(spectrum.bins.size() - moments.size());

    // Scatter well beyond chance is a signal's shape, whose error does not average out.
    constexpr double filter_ripple = 4e-4;
    constexpr double distrust = 64;
    const double chance = 1 / spectrum.transforms;
    const double roughness = std::max(0.0, scatter - 2 * chance - filter_ripple);
    const double bend = moments[2] / norms[2];
    const double bend_by_chance = std::sqrt(chance / norms[2]);
    return {{moments[1] / norms[1], chance / norms[1] + distrust * roughness},
            bend - std::clamp(bend, -bend_by_chance, bend_by_chance)};
}

double depth_of_cliff(const CoarseSpectrum& spectrum)
{
    constexpr double fewest_transforms = 24;
    constexpr double least_ratio = 3;
    constexpr int end_bins = 2;
    const auto& bins = spectrum.bins;
    const double mean = std::accumulate(bins.begin(), bins.end(), 0.0) / bins.size();
    const double end = std::min(std::accumulate(bins.begin(), bins.begin() + end_bins, 0.0),
                                std::accumulate(bins.end() - end_bins, bins.end(), 0.0)) /
                       end_bins;
    const bool is_cliff =
        spectrum.transforms >= fewest_transforms && end > 0 && mean > least_ratio * end;
    return is_cliff ? std::log(mean / end) : 0;
}

} // namespace gr::mcdmac::sensing
