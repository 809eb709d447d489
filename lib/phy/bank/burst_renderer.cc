#include "phy/bank/burst_renderer.h"

#include "common/input_error.h"

#include <utility>

namespace gr::mcdmac::phy {
namespace {

// The last resort against a peak, which the headroom makes rarer than one in a billion samples.
void copy_with_limited_peaks(const Sample* from, std::size_t count, Sample* samples)
{
    constexpr float largest_magnitude = 0.98F;
    if (!copy_and_check(from, count, largest_magnitude * static_cast<float>(M_SQRT1_2), samples))
        return;
    for (Sample* sample = samples; sample < samples + count; ++sample)
        if (std::norm(*sample) > largest_magnitude * largest_magnitude)
            *sample *= largest_magnitude / std::abs(*sample);
}

std::string frame_problem(const Band& band, const OutgoingFrame& frame)
{
    if (frame.channel < band.first_channel() || frame.channel >= band.end_channel() ||
        !in_band(band, band.channel_hz(frame.channel)))
        return "channel " + std::to_string(frame.channel) + " is not in this radio's band";
    if (frame.rate < 0 || frame.rate >= static_cast<int>(rates.size()))
        return "a rate must be from 0 to " + std::to_string(rates.size() - 1);
    if (!(frame.power >= 0))
        return "a power must be from 0 to 1";
    if (frame.bytes.size() > max_frame_bytes)
        return "a frame may have at most " + std::to_string(max_frame_bytes) + " bytes";
    return {};
}

} // namespace

std::string burst_problem(const Band& band, const std::vector<OutgoingFrame>& frames)
{
    std::array<double, max_data_channels - lowest_channel> powers{};
    double total = 0;
    for (const OutgoingFrame& frame : frames) {
        std::string problem = frame_problem(band, frame);
        if (!problem.empty())
            return problem;
        double& power = powers.at(frame.channel - lowest_channel);
        total += std::max(frame.power - power, 0.0);
        power = std::max(frame.power, power);
    }
    if (total > 1.001)
        return "the channels' powers add up to " + std::to_string(total) + ", and P_max is 1";
    return frames.empty() ? "a burst needs a frame" : "";
}

BurstRenderer::BurstRenderer(const Band& band)
    : d_band(band), d_plan(require_plan(band)), d_channel_fft(d_plan.size, Fft::Direction::forward),
      d_wide_fft(d_plan.wide(d_plan.size), Fft::Direction::inverse),
      d_lanes(band.end_channel() - band.first_channel()), d_mixed(d_plan.size),
      d_channel_bins(d_plan.size), d_wide_bins(d_plan.wide(d_plan.size)), d_wide(d_wide_bins.size())
{
    int channel = band.first_channel();
    for (Lane& lane : d_lanes) {
        const double center_hz = band.channel_hz(channel++);
        if (in_band(band, center_hz))
            lane.filter.emplace(band, center_hz, 1.0 / d_plan.size);
    }
}

std::size_t BurstRenderer::lead_samples() const
{
    return std::llround(burst_lead_s * d_band.sample_rate_hz);
}

std::size_t BurstRenderer::start(std::vector<OutgoingFrame> frames)
{
    const std::string problem = burst_problem(d_band, frames);
    if (!problem.empty())
        throw InputError(problem);

    for (Lane& lane : d_lanes) {
        lane.frames.clear();
        lane.next_frame = lane.first = lane.length = 0;
        lane.samples.resize(std::max<std::size_t>(lane.samples.size(), d_plan.size));
        lane.filled = d_plan.size - d_plan.hop();
        std::fill_n(lane.samples.begin(), lane.filled, Sample{});
    }
    std::fill(d_wide_bins.begin(), d_wide_bins.end(), Sample{});
    std::size_t longest = 0;
    for (OutgoingFrame& frame : frames) {
        Lane& lane = d_lanes[frame.channel - d_band.first_channel()];
        lane.length += frame_samples(frame.rate, frame.bytes.size());
        longest = std::max(longest, lane.length);
        lane.frames.push_back(std::move(frame));
    }
    // The first block overlaps silence, so it puts out the filter's tail before the first frame.
    d_block_first = -2 * d_plan.margin;
    d_position = d_plan.wide(d_plan.margin) - static_cast<std::int64_t>(lead_samples());
    synthesize();

    d_remaining = lead_samples() +
                  (longest * d_plan.numerator + d_plan.denominator - 1) / d_plan.denominator +
                  std::llround(burst_tail_s * d_band.sample_rate_hz);
    return d_remaining;
}

std::size_t BurstRenderer::render(Sample* out, std::size_t count)
{
    const std::int64_t hop = d_plan.wide(d_plan.hop());
    const auto total = static_cast<std::int64_t>(std::min(count, d_remaining));
    for (std::int64_t done = 0; done < total;) {
        if (d_position >= hop) {
            d_position -= hop;
            synthesize();
        }
        const std::int64_t piece = std::min(total - done, (d_position < 0 ? 0 : hop) - d_position);
        if (d_position < 0)
            std::fill_n(out + done, piece, Sample{});
        else
            copy_with_limited_peaks(&d_wide[d_plan.wide(d_plan.margin) + d_position], piece,
                                    out + done);
        d_position += piece;
        done += piece;
    }
    d_remaining -= total;
    return total;
}

// Makes sure of a whole block from `first` on, with silence after the last frame.
void BurstRenderer::refill(Lane& lane)
{
    const auto size = static_cast<std::size_t>(d_plan.size);
    if (lane.first + size <= lane.filled)
        return;
    if (lane.first > 0)
        std::copy(lane.samples.data() + lane.first, lane.samples.data() + lane.filled,
                  lane.samples.data());
    lane.filled -= std::exchange(lane.first, 0);
    while (lane.filled < size && lane.next_frame < lane.frames.size()) {
        const OutgoingFrame& frame = lane.frames[lane.next_frame++];
        const std::size_t end = lane.filled + frame_samples(frame.rate, frame.bytes.size());
        lane.samples.resize(std::max(lane.samples.size(), end));
        d_modulator.modulate(frame.rate, frame.bytes.data(), frame.bytes.size(),
                             &lane.samples[lane.filled],
                             max_power_amplitude * static_cast<float>(std::sqrt(frame.power)));
        lane.filled = end;
    }
    for (; lane.filled < size; ++lane.filled)
        lane.samples[lane.filled] = 0;
}

void BurstRenderer::synthesize()
{
    for (Lane& lane : d_lanes) {
        if (!lane.filter || lane.frames.empty())
            continue;
        if (d_block_first >= static_cast<std::int64_t>(lane.length)) {
            lane.filter->clear(d_wide_bins.data());
            lane.frames.clear();
            continue;
        }
        refill(lane);
        d_channel_fft(lane.filter->mix_up(&lane.samples[lane.first], d_block_first, d_mixed.data()),
                      d_channel_bins.data());
        lane.filter->insert(d_channel_bins.data(), d_wide_bins.data());
        lane.first += d_plan.hop();
    }
    d_wide_fft(d_wide_bins.data(), d_wide.data());
    d_block_first += d_plan.hop();
}

} // namespace gr::mcdmac::phy
