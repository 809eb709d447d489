#pragma once

#include "common/band.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

// All inline, so that checking a scenario needs no FFT library.
namespace gr::mcdmac::phy {

// The channel filter reaches this many channel samples to each side.
constexpr int filter_reach = 24;
constexpr int max_channels_across = 4096; // the sample rate over the channel width
constexpr int max_ratio_denominator = 256;

// The sizes of the filter bank's overlapping blocks, in channel samples.
struct BankPlan {
    int numerator = 0; // over the denominator: wide samples in a channel sample
    int denominator = 0;
    int size = 0;   // of the transform
    int margin = 0; // discarded at each end

    int hop() const { return size - 2 * margin; }
    int wide(int channel_samples) const { return channel_samples / denominator * numerator; }
};

// Nothing if the sample rate is no simple multiple of the channel width.
inline std::optional<BankPlan> plan_bank(const Band& band)
{
    const double ratio = band.sample_rate_hz / band.channel_width_hz;
    if (!(ratio >= 1 && ratio <= max_channels_across))
        return std::nullopt;
    for (int denominator = 1; denominator <= max_ratio_denominator; ++denominator) {
        const double numerator = ratio * denominator;
        if (std::abs(numerator - std::round(numerator)) > 1e-7 * numerator)
            continue;
        const int margin = (filter_reach + denominator - 1) / denominator * denominator;
        const double least_hop = std::clamp(50e-6 * band.channel_width_hz, 144.0, 1024.0);
        int size = denominator;
        while (size < 2 * margin + least_hop)
            size *= 2;
        return BankPlan{static_cast<int>(std::lround(numerator)), denominator, size, margin};
    }
    return std::nullopt;
}

// Whether a whole channel with this centre lies within the sampled band.
inline bool in_band(const Band& band, double channel_hz)
{
    return 2 * std::abs(channel_hz - band.center_hz) + band.channel_width_hz <=
           band.sample_rate_hz * (1 + 1e-9);
}

// Why the filter bank cannot serve this band; empty if it can. The CCC may lie outside the band,
// and whether channels overlap is not checked.
inline std::string bank_problem(const Band& band)
{
    const double ratio = band.sample_rate_hz / band.channel_width_hz;
    if (!(band.channel_width_hz > 0 && ratio >= 1 && ratio <= max_channels_across))
        return "sample_rate_hz must be from 1 to " + std::to_string(max_channels_across) +
               " times channel_width_hz";
    if (!plan_bank(band))
        return "sample_rate_hz over channel_width_hz is " + std::to_string(ratio) +
               "; it must be a whole number, or a fraction with a denominator of at most " +
               std::to_string(max_ratio_denominator);
    for (std::size_t channel = 0; channel < band.data_hz.size(); ++channel)
        if (!in_band(band, band.data_hz[channel]))
            return "data channel " + std::to_string(channel) +
                   " must lie wholly within center_hz +- sample_rate_hz / 2";
    return {};
}

// From a channel sample's own time until the channelizer has put it out, at the most.
inline double channelizer_latency_s(const Band& band)
{
    const BankPlan plan = plan_bank(band).value_or(BankPlan{});
    return (plan.hop() + plan.margin) / band.channel_width_hz;
}

} // namespace gr::mcdmac::phy
