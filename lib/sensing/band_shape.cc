#include "sensing/band_shape.h"

#include "sensing/statistics.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::mcdmac::sensing {
namespace {

constexpr std::size_t shape_terms = 7;
using ShapeTerms = std::array<double, shape_terms>;

// The noise's level across the band is a weighted sum of these.
ShapeTerms shape_terms_at(double offset)
{
    const double x = offset / 0.4;
    const double fourth = x * x * x * x;
    return {1, x, x * x * x, std::abs(x), x * x, fourth, fourth * fourth};
}

// The weights' standard deviations before anything is measured: receivers are nearly symmetric.
constexpr ShapeTerms shape_prior{10, 0.1, 0.05, 0.15, 0.4, 0.4, 0.3};

// Recursive least squares for the weights.
class SmoothShape
{
public:
    // `tilt` is about how far the level rises or falls from the band's centre to its edge.
    explicit SmoothShape(double tilt)
    {
        for (std::size_t term = 0; term < shape_terms; ++term)
            d_covariance[term][term] =
                shape_prior[term] * shape_prior[term] + (term == 1 || term == 2 ? tilt * tilt : 0);
    }

    Measurement predict(const ShapeTerms& terms) const
    {
        return {dot(terms, d_weights), dot(terms, spread(terms))};
    }

    void observe(const ShapeTerms& terms, Measurement seen)
    {
        const ShapeTerms gain = spread(terms);
        const double variance = dot(terms, gain) + seen.variance;
        const double surprise = seen.value - dot(terms, d_weights);
        for (std::size_t row = 0; row < shape_terms; ++row) {
            d_weights[row] += gain[row] * surprise / variance;
            for (std::size_t column = 0; column < shape_terms; ++column)
                d_covariance[row][column] -= gain[row] * gain[column] / variance;
        }
    }

private:
    static double dot(const ShapeTerms& left, const ShapeTerms& right)
    {
        return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
    }

    ShapeTerms spread(const ShapeTerms& terms) const
    {
        ShapeTerms result{};
        for (std::size_t row = 0; row < shape_terms; ++row)
            result[row] = dot(d_covariance[row], terms);
        return result;
    }

    ShapeTerms d_weights{};
    std::array<ShapeTerms, shape_terms> d_covariance{};
};

struct ShapeEvidence {
    const QuietChannel* measured = nullptr;
    ShapeTerms level_terms{};
    ShapeTerms slope_terms{};
    Measurement level;
    Measurement slope;
    double excess = 0;
    bool continues_noise = false;
};

// Whether two neighbours' slopes account for the step from one to the other. That holds for droop
// of any shape, also where the model of the whole band is too stiff.
bool continues(const QuietChannel& from, const QuietChannel& to, double width, double least_excess)
{
    const double widths = (to.offset - from.offset) / width;
    const double step = to.level.value - from.level.value -
                        widths * (from.contour.slope.value + to.contour.slope.value) / 2;
    const double variance =
        from.level.variance + to.level.variance +
        widths * widths * (from.contour.slope.variance + to.contour.slope.variance) / 4;
    // Where the noise bends upwards, it is steeper between the channels than within them.
    const double bent = std::min(from.contour.bend / (from.contour.bend > 0 ? 6 : 10), 0.3);
    return std::abs(widths) < 1.5 && step - bent < least_excess &&
           3 * std::sqrt(variance) < least_excess;
}

ShapeEvidence evidence_of(const QuietChannel& channel, double width, double lowest_level)
{
    constexpr double probe = 0.27; // of a width to each side: stands for the channel's mean
    const ShapeTerms below = shape_terms_at(channel.offset - probe * width);
    const ShapeTerms above = shape_terms_at(channel.offset + probe * width);
    ShapeEvidence evidence{&channel, {}, {}, channel.level, channel.contour.slope};
    for (std::size_t term = 0; term < shape_terms; ++term) {
        evidence.level_terms[term] = (above[term] + below[term]) / 2;
        evidence.slope_terms[term] = (above[term] - below[term]) / (2 * probe);
    }
    // No receiver follows the model exactly, and least of all where it is steep.
    const double slope = channel.contour.slope.value;
    const double steepness =
        std::sqrt(std::max(0.0, slope * slope - 4 * channel.contour.slope.variance));
    const double misfit = std::pow(0.012 + 0.07 * steepness, 2);
    evidence.level.value -= lowest_level;
    evidence.level.variance += misfit;
    evidence.slope.variance += misfit;
    evidence.excess = std::max(0.0, evidence.level.value - 1);
    return evidence;
}

// What all channels' slopes agree on, beyond chance.
double tilt_of(const std::vector<ShapeEvidence>& channels, double width)
{
    double sum = 0;
    double weight = 0;
    for (const ShapeEvidence& channel : channels) {
        const double variance = channel.measured->contour.slope.variance + 0.01;
        sum += channel.slope.value / variance;
        weight += 1 / variance;
    }
    return std::max(0.0, std::abs(sum) / weight - 2 / std::sqrt(weight)) * 0.4 / width;
}

// Noise with ripples that the model is too stiff for shows in slopes that it cannot fit. Levels are
// then held to the model less tightly.
void allow_for_ripple(std::vector<ShapeEvidence>& channels, double width)
{
    SmoothShape shape(tilt_of(channels, width));
    for (const ShapeEvidence& channel : channels)
        shape.observe(channel.slope_terms, channel.slope);
    std::vector<double> misfits;
    for (const ShapeEvidence& channel : channels) {
        const double residual = channel.slope.value - shape.predict(channel.slope_terms).value;
        const double chance = channel.measured->contour.slope.variance;
        misfits.push_back(std::max(0.0, residual * residual - 2 * chance));
    }
    const double misfit = lower_median(misfits);
    for (ShapeEvidence& channel : channels) {
        channel.slope.variance += 2 * misfit;
        channel.level.variance += std::min(misfit / 4, 0.002);
    }
}

// Begins with the slopes and the lowest channel, and takes in each level that fits so far.
void fit_shape(std::vector<ShapeEvidence>& channels, double width, double least_excess)
{
    SmoothShape shape(tilt_of(channels, width));
    std::vector<ShapeEvidence*> open;
    for (ShapeEvidence& channel : channels) {
        // Under a strong signal the slope is the signal's.
        const double covered = std::max(0.0, channel.excess - 0.4);
        shape.observe(channel.slope_terms,
                      {channel.slope.value, channel.slope.variance + covered * covered});
        channel.continues_noise = false;
        open.push_back(&channel);
    }
    while (!open.empty()) {
        std::size_t best = 0;
        double best_misfit = HUGE_VAL;
        for (std::size_t index = 0; index < open.size(); ++index) {
            ShapeEvidence& channel = *open[index];
            const Measurement noise = shape.predict(channel.level_terms);
            channel.excess = channel.level.value - noise.value;
            const double chance = 2.5 * std::sqrt(noise.variance + channel.level.variance);
            const double misfit = std::min(channel.excess / std::max(least_excess, chance),
                                           channel.continues_noise ? 1 : HUGE_VAL);
            if (misfit < best_misfit) {
                best = index;
                best_misfit = misfit;
            }
        }
        if (best_misfit > 1 && open.size() < channels.size())
            return;
        ShapeEvidence& noise = *open[best];
        shape.observe(noise.level_terms, noise.level);
        noise.excess = 0;
        open.erase(open.begin() + static_cast<std::ptrdiff_t>(best));
        for (ShapeEvidence* channel : open)
            channel->continues_noise =
                channel->continues_noise ||
                continues(*noise.measured, *channel->measured, width, least_excess);
    }
}

} // namespace

std::vector<double> excess_over_noise(const std::vector<QuietChannel>& channels, double width,
                                      double spread)
{
    // Half of what a signal 6 dB under the noise adds, up to half of what one as strong adds.
    const double least_excess = std::clamp(2.5 * spread, 0.11, 0.35);
    double lowest_level = HUGE_VAL;
    for (const QuietChannel& channel : channels)
        lowest_level = std::min(lowest_level, channel.level.value);
    if (std::all_of(channels.begin(), channels.end(), [&](const QuietChannel& channel) {
            return channel.level.value < lowest_level + least_excess / 2;
        }))
        return std::vector<double>(channels.size());
    std::vector<ShapeEvidence> evidence;
    evidence.reserve(channels.size());
    for (const QuietChannel& channel : channels)
        evidence.push_back(evidence_of(channel, width, lowest_level));

    allow_for_ripple(evidence, width);
    fit_shape(evidence, width, least_excess);
    // Now it is known whose slopes to distrust.
    if (std::any_of(evidence.begin(), evidence.end(), [](auto& each) { return each.excess > 0; }))
        fit_shape(evidence, width, least_excess);

    std::vector<double> excess(evidence.size());
    std::transform(evidence.begin(), evidence.end(), excess.begin(),
                   [](const ShapeEvidence& each) { return each.excess; });
    return excess;
}

} // namespace gr::mcdmac::sensing
