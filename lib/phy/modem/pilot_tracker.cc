#include "phy/modem/pilot_tracker.h"

#include <algorithm>

namespace gr::mcdmac::phy::ofdm {
namespace {

constexpr int pilot_spacing = pilot_carriers[1] - pilot_carriers[0];

// A clock error of 20 ppm, which keeps a short frame's few pilots from inventing a larger one.
constexpr float usual_drift_radians = 2 * M_PI / fft_size * symbol_samples * 20e-6;
constexpr int drift_segment_symbols = 32;

constexpr int frequency_fit_symbols = 32;

// The gain is modelled as a random walk, whose variance for each symbol is given over that of one
// symbol's estimate. With the least, the smoother averages about thirteen symbols.
constexpr float least_walk_variance = 0.1F;
// A step with this many times the usual variance is a jump, and is not smoothed over.
constexpr float jump_over_usual = 9;

// Keeps the corrections finite in a complete fade.
constexpr float least_level = 1e-3F;

} // namespace

void PilotTracker::track(const Symbol* spectra, int count, const SymbolWindow& window,
                         const ChannelEstimate& channel)
{
    d_count = count;
    if (static_cast<int>(d_gains.size()) < count) {
        for (auto& values : d_pilots)
            values.resize(count);
        d_gains.resize(count);
        d_ramp.resize(count);
        d_step_variances.resize(count);
        d_forward.resize(count);
        d_corrections.resize(count);
        d_levels.resize(count);
    }

    fill_rotations(window.phase_correction(header_offset + prefix_samples),
                   -window.step_radians() * symbol_samples, d_corrections.data(), count);
    PerPilot strengths{};
    float strength = 0;
    for (int pilot = 0; pilot < pilots; ++pilot) {
        const int bin = bin_of(pilot_carriers[pilot]);
        const Sample expected = std::conj(channel.response[bin]);
        strength += strengths[pilot] = std::norm(expected) + 1e-6F * channel.received_power;
        Sample* const values = d_pilots[pilot].data();
        for (int symbol = 0; symbol < count; ++symbol)
            values[symbol] = spectra[symbol][bin] * pilot_sign(symbol, pilot);
        for (int symbol = 0; symbol < count; ++symbol)
            values[symbol] = times(times(values[symbol], expected), d_corrections[symbol]);
    }

    fit_drift(strengths, channel.noise);
    for (int pilot = 0; pilot < pilots; ++pilot)
        remove_slope(d_pilots[pilot].data(), d_drift_radians * pilot_carriers[pilot]);
    for (int symbol = 0; symbol < count; ++symbol)
        d_gains[symbol] = (d_pilots[0][symbol] + d_pilots[1][symbol] + d_pilots[2][symbol] +
                           d_pilots[3][symbol]) *
                          (1 / strength);
    const float signal = std::max(channel.received_power - channel.noise, channel.noise / 4);
    fit_frequency(2 * used_carriers * signal / strength, std::sqrt(channel.noise / signal / 32));

    // Steps overlap, so each is worth two thirds of a fresh sample.
    const float worth = (count - 1) * (pilots - 1) * 2.0F / 3;
    d_noise =
        (used_carriers * channel.noise + worth * pilot_noise(strengths)) / (used_carriers + worth);

    remove_slope(d_gains.data(), d_symbol_radians);
    smooth_gains(d_noise / strength);
    for (int symbol = 0; symbol < count; ++symbol) {
        d_levels[symbol] = std::max(least_level, std::sqrt(std::norm(d_gains[symbol])));
        d_corrections[symbol] = times(times(d_corrections[symbol], d_ramp[symbol]),
                                      std::conj(d_gains[symbol]) * (1 / d_levels[symbol]));
    }
}

float PilotTracker::symbol_radians_at(int symbol) const
{
    Sample steps;
    for (int later = std::max(1, symbol); later <= std::min(symbol + 1, d_count - 1); ++later)
        steps += times(d_gains[later], std::conj(d_gains[later - 1]));
    return d_symbol_radians + std::arg(steps);
}

// A line through the origin, by least squares. Products of two pilots are free of the common
// phase. Each segment is measured against the line so far, so that no phase can wrap.
void PilotTracker::fit_drift(const PerPilot& strengths, float noise)
{
    float strength = 0, leverage = 0;
    for (int upper = 0; upper < pilots; ++upper) {
        strength += strengths[upper];
        for (int lower = 0; lower < upper; ++lower) {
            const float span = pilot_spacing * (upper - lower);
            leverage += span * span * strengths[upper] * strengths[lower];
        }
    }
    const float slope_variance = noise * (strength + 2 * noise) / (2 * leverage);

    float moment = 0, inertia = slope_variance / (usual_drift_radians * usual_drift_radians);
    d_drift_radians = 0;
    for (int first = 0; first < d_count; first += drift_segment_symbols) {
        const int length = std::min(drift_segment_symbols, d_count - first);
        const float time = first_symbol_time + first + (length - 1) / 2.0F;
        const Sample back = rotation(-d_drift_radians * time * pilot_spacing);
        Sample correction = 1;
        float excess = 0, power = 0;
        for (int apart = 1; apart < pilots; ++apart) {
            Sample product;
            for (int upper = apart; upper < pilots; ++upper)
                for (int symbol = first; symbol < first + length; ++symbol)
                    product +=
                        times(d_pilots[upper][symbol], std::conj(d_pilots[upper - apart][symbol]));
            correction = times(correction, back);
            const float span = pilot_spacing * apart;
            const Sample error = times(product, correction) / (leverage * length);
            excess += span * error.imag();
            power += span * span * error.real();
        }
        // A level that has risen since the training would overstate the error.
        excess /= std::max(1.0F, power);
        // Interference must not throw the line further than any clock could.
        constexpr float most_excess = 1.0F / (3 * pilot_spacing);
        moment += length * time *
                  (d_drift_radians * time + std::clamp(excess, -most_excess, most_excess));
        inertia += length * time * time;
        d_drift_radians = moment / inertia;
    }
}

// The peak of the periodogram of the training and the first pilots, within what the training's
// own estimate may have missed.
void PilotTracker::fit_frequency(float training_weight, float spread_radians)
{
    const int count = std::min(d_count, frequency_fit_symbols);
    const float grid = 1 / (count + first_symbol_time);
    const auto score = [&](float radians) {
        const Sample back = rotation(-radians);
        Sample sum;
        for (int symbol = count; symbol-- > 0;)
            sum = times(sum, back) + d_gains[symbol];
        const Sample total = times(sum, rotation(-radians * first_symbol_time)) + training_weight;
        return std::sqrt(std::norm(total));
    };

    constexpr int widest_reach = frequency_fit_symbols;
    const int reach = std::min<float>(widest_reach, 1 + 4 * spread_radians / grid);
    std::array<float, 2 * widest_reach + 1> scores{};
    for (int index = 0; index <= 2 * reach; ++index)
        scores[index] = score((index - reach) * grid);
    const float* const peak = std::max_element(&scores[1], &scores[2 * reach]);
    const float bend = 2 * peak[0] - peak[-1] - peak[1];
    const float between = bend > 0 ? std::clamp((peak[1] - peak[-1]) / (2 * bend), -1.0F, 1.0F) : 0;
    d_symbol_radians = (peak - &scores[reach] + between) * grid;
}

// Leaves the factors that it applied in d_ramp.
void PilotTracker::remove_slope(Sample* values, double symbol_radians)
{
    fill_rotations(rotation(-symbol_radians * first_symbol_time), -symbol_radians, d_ramp.data(),
                   d_count);
    for (int symbol = 0; symbol < d_count; ++symbol)
        values[symbol] = times(values[symbol], d_ramp[symbol]);
}

// From the steps between neighbouring symbols, which hold no error of the channel's estimate. What
// the pilots' steps have in common is a change of gain, not noise.
float PilotTracker::pilot_noise(const PerPilot& strengths) const
{
    float sum = 0;
    for (int pilot = 0; pilot < pilots; ++pilot) {
        const Sample* const values = d_pilots[pilot].data();
        float squares = 0;
        for (int symbol = 1; symbol < d_count; ++symbol)
            squares += std::norm(values[symbol] - values[symbol - 1] -
                                 strengths[pilot] * (d_gains[symbol] - d_gains[symbol - 1]));
        sum += squares / strengths[pilot];
    }
    return sum / (2 * (pilots - 1) * (d_count - 1));
}

// Gains that lie `lag` symbols apart differ by twice their noise and `lag` steps of the walk. Only
// what exceeds the noise by two standard errors counts.
float PilotTracker::fit_random_walk(float gain_noise) const
{
    float variance = least_walk_variance;
    for (int lag = 1; lag <= std::min(16, d_count); lag *= 4) {
        float squares = std::norm(d_gains[lag - 1] - 1.0F);
        for (int symbol = lag; symbol < d_count; ++symbol)
            squares += std::norm(d_gains[symbol] - d_gains[symbol - lag]);
        const float pairs = d_count - lag + 1;
        const float from_noise = 2 * (1 + 2 * std::sqrt(1.5F / pairs));
        variance = std::max(variance, (squares / (pairs * gain_noise) - from_noise) / lag);
    }
    return variance;
}

// A Kalman smoother: one filter runs forward from the training, and one backward from the end.
void PilotTracker::smooth_gains(float gain_noise)
{
    const float walk = fit_random_walk(gain_noise);
    for (int symbol = 0; symbol < d_count; ++symbol) {
        const float step = std::norm(d_gains[symbol] - (symbol > 0 ? d_gains[symbol - 1] : 1));
        d_step_variances[symbol] =
            walk + std::max(0.0F, step / gain_noise - jump_over_usual * (2 + walk));
    }
    const auto predict = [](Estimate estimate, float step_variance) {
        return Estimate{estimate.gain, estimate.weight / (1 + estimate.weight * step_variance)};
    };
    const auto combine = [](Estimate a, Estimate b) {
        const float weight = a.weight + b.weight;
        return Estimate{a.gain + (b.gain - a.gain) * (b.weight / weight), weight};
    };

    Estimate forward{1, 2.0F * used_carriers / pilots};
    for (int symbol = 0; symbol < d_count; ++symbol)
        d_forward[symbol] = forward =
            combine(predict(forward, d_step_variances[symbol]), {d_gains[symbol], 1});
    Estimate backward;
    for (int symbol = d_count; symbol-- > 0;) {
        const Estimate own{d_gains[symbol], 1};
        d_gains[symbol] = combine(d_forward[symbol], backward).gain;
        backward = predict(combine(backward, own), d_step_variances[symbol]);
    }
}

} // namespace gr::mcdmac::phy::ofdm
