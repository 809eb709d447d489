#include "sensing/common_gain.h"

#include <algorithm>

namespace gr::mcdmac::sensing {
namespace {

// Costs are negative log-likelihoods. A stream 2.7 deviations above the others holds a signal.
constexpr double signal_cost = 3.6;
constexpr double fall_cost = 7;

} // namespace

CommonGain::CommonGain(const std::vector<double>& levels, const NoiseSpread& spread, double most,
                       bool may_fall)
    : d_variance(spread.own * spread.own),
      d_prior_weight(d_variance / std::max(spread.common * spread.common, 1e-12)), d_most(most)
{
    std::vector<double> sorted;
    std::copy_if(levels.begin(), levels.end(), std::back_inserter(sorted),
                 [](double level) { return std::isfinite(level); });
    std::sort(sorted.begin(), sorted.end());
    // How far the lowest of that many lies below their mean by chance, at the most.
    const auto chance = [&](double count) {
        return spread.own * (1.1 + std::sqrt(2 * std::log(count)));
    };
    const auto agree = [&](const CommonGain& gain) {
        return gain.d_count == 0 || gain.d_sum / gain.d_count - sorted[0] < chance(gain.d_count);
    };

    CommonGain fall = *this;
    fall.d_prior_weight = fall.d_most = 0;
    const double cost_of_fall = may_fall ? fall.fit(sorted, 2) + fall_cost : HUGE_VAL;
    if (cost_of_fall < fit(sorted, 0) && agree(fall)) {
        *this = fall;
    } else if (!agree(*this)) {
        // Users of equal strength on most channels are no gain: the few streams below them tell.
        const double middle = (sorted[0] + d_sum / d_count) / 2;
        fit({sorted.begin(), std::upper_bound(sorted.begin(), sorted.end(), middle)}, 0);
    }
}

double CommonGain::fit(const std::vector<double>& sorted, std::size_t fewest)
{
    double least_cost = fewest == 0 ? 0 : HUGE_VAL;
    double sum = 0;
    double squares = 0;
    d_sum = d_count = 0;
    d_highest = -HUGE_VAL;
    for (std::size_t index = 0; index < sorted.size(); ++index) {
        sum += sorted[index];
        squares += sorted[index] * sorted[index];
        const auto count = static_cast<double>(index + 1);
        const double gain = gain_of(sum, count).value;
        const double misfit = squares - 2 * gain * sum + (count + d_prior_weight) * gain * gain;
        const double cost = misfit / (2 * d_variance) - count * signal_cost;
        if (index + 1 >= fewest && cost < least_cost) {
            least_cost = cost;
            d_sum = sum;
            d_count = count;
            d_highest = sorted[index];
        }
    }
    return least_cost;
}

Measurement CommonGain::gain_of(double sum, double count) const
{
    if (count == 0)
        return {std::min(0.0, d_most), 0};
    const double weight = count + d_prior_weight;
    return {std::min(sum / weight, d_most), d_variance / weight};
}

Measurement CommonGain::apart_from(double level) const
{
    if (level > d_highest)
        return gain_of(d_sum, d_count);
    if (d_count > 1)
        return gain_of(d_sum - level, d_count - 1);
    // The one quiet stream cannot vouch for itself.
    return {std::min(0.0, d_most), d_variance / d_prior_weight};
}

} // namespace gr::mcdmac::sensing
