#include "phy/bank/impulse_blanker.h"

#include "phy/cpu.h"
#include "phy/lanes.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::mcdmac::phy {
namespace {

constexpr double segment_s = 1.3e-6;
// Impulses may fill 16 us of the time from 50 us before a segment to 50 us after it.
constexpr double neighbourhood_s = 50e-6;
constexpr int most_loud(int reach) { return (reach * 16 + 25) / 50; }

// Power ratios. The threshold grows with the background's spread: a narrowband Gaussian signal has
// the greatest, and a block holds too few of its swings to give its level well. Blanking one of its
// peaks would splash over the whole band, and pass for a user's packet on every channel.
constexpr float least_threshold = 6;
constexpr float greatest_threshold = 32;
constexpr float threshold_per_spread = 22;
constexpr float extra_for_narrowband = 60;
constexpr float impulse_over_neighbours = 16;
constexpr float edge_over_neighbours = 5;
constexpr float outlier_over_mean = 4;

constexpr int lane_samples = lane_count / 2;

// Several side by side, since one is too short for a loop of its own.
void measure_segments(const Sample* samples, int length, float* energies)
{
    Lanes sums[lane_count]{};
    for (int first = 0; first < length; first += lane_samples)
        for (int segment = 0; segment < lane_count; ++segment) {
            Lanes some;
            read_lanes(some, samples + segment * length + first);
            sums[segment] += some * some;
        }
    Lanes each;
    sum_each(sums, each);
    write_lanes(each, energies);
}

// The mean of the values that are no outliers, which are dropped in rounds until it settles.
float trimmed_mean(const float* values, int count)
{
    float mean = std::numeric_limits<float>::max() / outlier_over_mean, before = 0;
    do {
        before = mean;
        const float limit = outlier_over_mean * mean;
        Lanes sums{}, kept{};
        for (int first = 0; first + lane_count <= count; first += lane_count) {
            Lanes some;
            read_lanes(some, values + first);
            sums += some <= limit ? some : Lanes{};
            kept += some <= limit ? Lanes{} + 1 : Lanes{};
        }
        mean = sum_of_lanes(sums) / sum_of_lanes(kept);
    } while (mean < 0.8F * before);
    return mean;
}

// The standard deviation of the values that are no outliers, over their mean.
float spread_of(const float* values, int count, float mean)
{
    float squares = 0, kept = 0;
    for (const float* value = values; value < values + count; ++value)
        if (*value < outlier_over_mean * mean) {
            squares += (*value / mean - 1) * (*value / mean - 1);
            ++kept;
        }
    return kept > 0 ? std::sqrt(squares / kept) : 1;
}

int segment_samples_at(double sample_rate_hz, std::size_t block_samples)
{
    const double samples = std::min(segment_s * sample_rate_hz, block_samples / 32.0);
    return lane_samples * std::max<int>(1, std::lround(samples / lane_samples));
}

} // namespace

ImpulseBlanker::ImpulseBlanker(double sample_rate_hz, std::size_t block_samples, std::size_t hop)
    : d_block_samples(block_samples),
      d_segment_samples(segment_samples_at(sample_rate_hz, block_samples)),
      d_segments(block_samples / d_segment_samples), d_hop_segments(hop / d_segment_samples),
      d_margin_segments((block_samples - hop) / 2 / d_segment_samples),
      d_near(neighbourhood_s * sample_rate_hz / d_segment_samples),
      d_reach(std::max(d_near, d_margin_segments)), d_energies(d_segments + 2 * d_reach)
{
}

void ImpulseBlanker::reset() { std::fill(d_energies.begin(), d_energies.end(), 0); }

bool ImpulseBlanker::measure(const Sample* block, float level)
{
    float* const energy = energies();
    const int length = d_segment_samples;
    int reaching = 0;
    run_with(fastest_kernels(), [&] {
        for (int next = 0; next < d_segments; next += lane_count) {
            const int first = std::min(next, d_segments - lane_count);
            measure_segments(block + first * length, length, energy + first);
        }
        reaching = std::count_if(energy, energy + d_segments,
                                 [=](float value) { return !(value < level * level); });
    });
    const std::size_t known = reaching == 0 ? d_segments * length : 0;
    return known < d_block_samples && any_reaches(block + known, d_block_samples - known, level);
}

bool ImpulseBlanker::is_isolated(int segment, float usual_energy)
{
    const float* const own = energies() + segment;
    const float comparable = std::max(*own / impulse_over_neighbours, usual_energy);
    const auto is_loud = [&](float energy) { return energy > comparable; };

    // Waiting for later samples would add latency. So what has only just begun, and is still there
    // at the block's end, is taken to last. The next block overlaps this one and judges it again.
    const float* const end = energies() + d_segments;
    const int tail = std::max(2, d_margin_segments / 4);
    if (end - own <= most_loud(d_near) + tail && std::any_of(end - tail, end, is_loud))
        return false;

    const auto is_alone_within = [&](int reach) {
        return std::count_if(own - reach, own + reach + 1, is_loud) <= most_loud(reach);
    };
    // A narrow channel's signal varies slowly, and shows its level only over the longer reach.
    return is_alone_within(d_near) && is_alone_within(d_reach);
}

// From the segment's first strong sample to its last, and on into its neighbours while they last.
void ImpulseBlanker::add_span(const Sample* block, int segment)
{
    std::vector<float> near(energies() + segment - d_reach, energies() + segment + d_reach + 1);
    const auto usual = near.begin() + most_loud(d_reach);
    std::nth_element(near.begin(), usual, near.end(), std::greater<>());
    const float least_power = edge_over_neighbours * *usual / d_segment_samples;
    const auto is_strong = [&](Sample sample) { return std::norm(sample) > least_power; };

    constexpr std::size_t longest_dip = 3;
    std::size_t first = segment * d_segment_samples, end = first + d_segment_samples;
    const std::size_t lowest = std::max(0, segment - 1) * d_segment_samples;
    const std::size_t highest = std::min(d_segments, segment + 2) * d_segment_samples;
    while (first > lowest && std::any_of(block + first - std::min(longest_dip, first - lowest),
                                         block + first, is_strong))
        --first;
    while (end < highest &&
           std::any_of(block + end, block + std::min(highest, end + longest_dip), is_strong))
        ++end;
    while (first < end && !is_strong(block[first]))
        ++first;
    while (first < end && !is_strong(block[end - 1]))
        --end;
    if (!d_spans.empty() && first <= d_spans.back().end)
        d_spans.back().end = std::max(d_spans.back().end, end);
    else
        d_spans.push_back({first, end});
}

const std::vector<ImpulseBlanker::Span>& ImpulseBlanker::find(const Sample* block)
{
    d_spans.clear();
    const float* const energy = energies();
    float background = 0;
    int outliers = 0;
    run_with(fastest_kernels(), [&] {
        background = trimmed_mean(energy, d_segments);
        const float limit = least_threshold * background;
        outliers =
            std::count_if(energy, energy + d_segments, [=](float value) { return value > limit; });
    });
    if (outliers > 0)
        add_spans(block, background);
    std::copy_n(&d_energies[d_hop_segments], d_reach, d_energies.begin());
    return d_spans;
}

void ImpulseBlanker::add_spans(const Sample* block, float background)
{
    const float* const energy = energies();
    const float spread = spread_of(energy, d_segments, background);
    const float extra = extra_for_narrowband * std::pow(spread, 6.0F);
    const float threshold =
        std::clamp(1 + threshold_per_spread * spread + extra, least_threshold, greatest_threshold);
    for (int segment = 0; segment < d_segments; ++segment)
        if (energy[segment] > threshold * background &&
            is_isolated(segment, (1 + 2 * spread) * background))
            add_span(block, segment);
}

} // namespace gr::mcdmac::phy
