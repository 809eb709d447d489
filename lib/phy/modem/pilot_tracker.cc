#include "phy/modem/pilot_tracker.h"

#include <algorithm>

namespace gr::mcdmac::phy::ofdm {
namespace {

constexpr int pilot_spacing = pilot_carriers[1] - pilot_carriers[0];

// A clock error of 20 ppm, which keeps a short frame's few pilots from inventing a larger one.
constexpr float usual_drift_radians = 2 * M_PI / fft_size * symbol_samples * 20e-6;
constexpr int drift_segment_symbols = 32;

constexpr int frequency_fit_symbols = 32;

// Each symbol's phase is the mean over this many on either side: 0.6 ms in all at 1.25 MS/s.
constexpr int smoothing_reach = 5;

} // namespace

void PilotTracker::track(const Symbol* spectra, int count, const SymbolWindow& window,
                         const ChannelEstimate& channel)
{
    d_count = count;
    if (static_cast<int>(d_turns.size()) < count) {
        d_turns.resize(count);
        d_sums.resize(count);
        for (auto& values : d_pilots)
            values.resize(count);
    }

    const Sample first_turn = window.turn(header_offset + prefix_samples);
    const double window_radians = window.step_radians() * symbol_samples;
    fill_rotations(first_turn, -window_radians, d_turns.data(), count);
    std::array<float, pilots> strengths{};
    float strength = 0;
    for (int pilot = 0; pilot < pilots; ++pilot) {
        const int bin = bin_of(pilot_carriers[pilot]);
        const Sample expected = std::conj(channel.response[bin]);
        strength += strengths[pilot] = std::norm(expected) + 1e-6F * channel.received_power;
        Sample* const values = d_pilots[pilot].data();
        for (int symbol = 0; symbol < count; ++symbol)
            values[symbol] = spectra[symbol][bin] * pilot_sign(symbol, pilot);
        for (int symbol = 0; symbol < count; ++symbol)
            values[symbol] = times(times(values[symbol], expected), d_turns[symbol]);
    }

    fit_drift(strengths, channel.noise);
    for (int pilot = 0; pilot < pilots; ++pilot)
        remove_slope(pilot, d_drift_radians * pilot_carriers[pilot]);
    add_pilots();
    const float signal = std::max(channel.received_power - channel.noise, channel.noise / 4);
    fit_frequency(2 * used_carriers * signal, std::sqrt(channel.noise / signal / 32));

    // A step between neighbours holds no error of the channel's estimate. Steps overlap, so each
    // is worth two thirds of a fresh sample.
    const float worth = (count - 1) * pilots * 2.0F / 3;
    d_noise = (used_carriers * channel.noise + worth * mean_square_step() / (2 * strength)) /
              (used_carriers + worth);

    fill_rotations(rotation(-d_symbol_radians * first_symbol_time), -d_symbol_radians,
                   d_turns.data(), count);
    for (int symbol = 0; symbol < count; ++symbol)
        d_sums[symbol] = times(d_sums[symbol], d_turns[symbol]);
    fill_rotations(times(d_turns[0], first_turn), -d_symbol_radians - window_radians,
                   d_turns.data(), count);
    smooth_phase();
}

// A line through the origin, by least squares. Products of two pilots are free of the common
// phase. Each segment is measured against the line so far, so that no phase can wrap.
void PilotTracker::fit_drift(const std::array<float, pilots>& strengths, float noise)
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
        Sample turn = 1;
        float excess = 0;
        for (int apart = 1; apart < pilots; ++apart) {
            Sample product;
            for (int upper = apart; upper < pilots; ++upper)
                for (int symbol = first; symbol < first + length; ++symbol)
                    product +=
                        times(d_pilots[upper][symbol], std::conj(d_pilots[upper - apart][symbol]));
            turn = times(turn, back);
            excess += pilot_spacing * apart * times(product, turn).imag() / (leverage * length);
        }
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
            sum = times(sum, back) + d_sums[symbol];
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

void PilotTracker::remove_slope(int pilot, double symbol_radians)
{
    fill_rotations(rotation(-symbol_radians * first_symbol_time), -symbol_radians, d_turns.data(),
                   d_count);
    for (int symbol = 0; symbol < d_count; ++symbol)
        d_pilots[pilot][symbol] = times(d_pilots[pilot][symbol], d_turns[symbol]);
}

void PilotTracker::add_pilots()
{
    for (int symbol = 0; symbol < d_count; ++symbol)
        d_sums[symbol] =
            d_pilots[0][symbol] + d_pilots[1][symbol] + d_pilots[2][symbol] + d_pilots[3][symbol];
}

float PilotTracker::mean_square_step() const
{
    const Sample step = rotation(d_symbol_radians);
    float sum = 0;
    for (const auto& values : d_pilots)
        for (int symbol = 1; symbol < d_count; ++symbol)
            sum += std::norm(values[symbol] - times(values[symbol - 1], step));
    return sum / (d_count - 1);
}

void PilotTracker::smooth_phase()
{
    std::complex<double> sum;
    for (int symbol = 0; symbol < std::min(smoothing_reach, d_count); ++symbol)
        sum += d_sums[symbol];
    for (int symbol = 0; symbol < d_count; ++symbol) {
        if (symbol + smoothing_reach < d_count)
            sum += d_sums[symbol + smoothing_reach];
        if (symbol > smoothing_reach)
            sum -= d_sums[symbol - smoothing_reach - 1];
        const Sample mean(sum);
        const float size = std::sqrt(std::norm(mean));
        if (size > 0)
            d_turns[symbol] = times(d_turns[symbol], std::conj(mean) * (1 / size));
    }
}

} // namespace gr::mcdmac::phy::ofdm
