#include "sensing/noise_spread.h"

#include "sensing/statistics.h"

namespace gr::mcdmac::sensing {
namespace {

struct Scatter {
    double deviation = HUGE_VAL;
    double error = 0; // its standard error, as a share of it

    bool operator<(const Scatter& other) const
    {
        return deviation * (1 + 2 * error) < other.deviation * (1 + 2 * other.error);
    }
};

// Huber's proposal 2: a standard deviation that a few signals among the values do not move.
Scatter scatter_of(const std::vector<double>& values, double least)
{
    constexpr std::size_t fewest_values = 8;
    constexpr double clip = 2.5;
    constexpr double clipped_variance = 0.9776; // of a unit Gaussian
    if (values.size() < fewest_values)
        return {};
    const double middle = lower_median(values);
    const auto count = static_cast<double>(values.size());
    double deviation = least;
    for (int round = 0; round < 32; ++round) {
        double sum = 0;
        for (const double value : values)
            sum += std::min((value - middle) * (value - middle), std::pow(clip * deviation, 2));
        const double before = deviation;
        deviation = std::sqrt(sum / (count - 1) / clipped_variance);
        if (deviation < 1.01 * before)
            break;
    }
    return {deviation, 1 / std::sqrt(2 * count)};
}

// The streams' usual deviation, but never much more than that of the steadiest.
Scatter typical(std::vector<Scatter> scatters)
{
    constexpr double widest = 1.2;
    std::sort(scatters.begin(), scatters.end());
    while (scatters.size() > 1 && std::isinf(scatters.back().deviation))
        scatters.pop_back();
    const Scatter& middle = scatters[(scatters.size() - 1) / 2];
    return {std::min(middle.deviation, widest * scatters[0].deviation), scatters[0].error};
}

} // namespace

NoiseSpread measure_spread(const std::vector<std::vector<double>>& levels, double least,
                           double reach)
{
    std::vector<Scatter> totals;
    std::vector<Scatter> owns;
    std::vector<double> values;
    for (const std::vector<double>& stream : levels) {
        values.clear();
        std::copy_if(stream.begin(), stream.end(), std::back_inserter(values),
                     [&](double level) { return std::abs(level) < reach; });
        totals.push_back(scatter_of(values, least));
    }
    const auto steadiest = std::min_element(totals.begin(), totals.end());
    if (totals.empty() || std::isinf(steadiest->deviation) ||
        steadiest->deviation < least * (1 + steadiest->error))
        return {least, 0};

    // What two streams have in common drops out of their difference.
    for (std::size_t index = 1; index < levels.size(); ++index) {
        const std::vector<double>& stream = levels[index];
        const std::vector<double>& base = levels[index - 1];
        values.clear();
        for (std::size_t window = 0; window < stream.size(); ++window)
            if (std::abs(stream[window]) < reach && std::abs(base[window]) < reach)
                values.push_back((stream[window] - base[window]) / std::sqrt(2.0));
        owns.push_back(scatter_of(values, least));
    }
    const double total = typical(totals).deviation;
    const double own =
        std::clamp(owns.empty() ? total : typical(owns).deviation, least, std::max(total, least));
    return {own, std::sqrt(std::max(0.0, total * total - own * own))};
}

} // namespace gr::mcdmac::sensing
