#include "sensing/noise_rise.h"

#include <algorithm>
#include <cmath>

namespace gr::mcdmac::sensing {

std::optional<NoiseRise::Rise> NoiseRise::take(const std::vector<double>& ratios, double spread,
                                               int elapsed)
{
    if (*std::min_element(ratios.begin(), ratios.end()) < 1 - spread) {
        d_run = 0;
        return std::nullopt;
    }
    d_run_age = d_run == 0 ? 1 : d_run_age + elapsed;
    if (d_run == 0)
        d_levels.assign(ratios.size(), {});
    for (std::size_t channel = 0; channel < ratios.size(); ++channel)
        d_levels[channel].take(ratios[channel], spread, 1);
    return ++d_run < short_run ? std::nullopt : conclude(spread);
}

std::optional<NoiseRise::Rise> NoiseRise::conclude(double spread)
{
    constexpr double largest_quick_rise = 30;
    constexpr double leaking_signal = 1000; // may lift every other channel along with it

    const auto extremes = std::minmax_element(d_levels.begin(), d_levels.end(),
                                              [](const QuietLevel& left, const QuietLevel& right) {
                                                  return left.power() < right.power();
                                              });
    const auto lowest = extremes.first;
    const auto highest = extremes.second;
    if (lowest->power() < 1 + spread) {
        d_run = 0;
        return std::nullopt;
    }
    const auto agrees = [&](const QuietLevel& level) {
        const double chance = spread * std::sqrt(1 / level.windows() + 1 / lowest->windows());
        return std::log(level.power() / lowest->power()) < 4 * chance;
    };
    const auto witness = [&](const QuietLevel& level) {
        return agrees(level) && level.windows() >= short_run / 2.0;
    };
    const bool even = std::count_if(d_levels.begin(), d_levels.end(), witness) >= 2;
    const bool like_noise = even && witness(d_levels.back()) &&
                            lowest->power() < largest_quick_rise &&
                            highest->power() < leaking_signal;
    if (!like_noise && d_run_age < d_long_run)
        return std::nullopt;

    double sum = 0;
    double windows = 0;
    for (const QuietLevel& level : d_levels)
        if (agrees(level)) {
            sum += level.power() * level.windows();
            windows += level.windows();
        }
    return Rise{sum / windows, even};
}

} // namespace gr::mcdmac::sensing
