#include "phy/modem/decision_feedback.h"

#include "phy/modem/demapper.h"
#include "phy/modem/mapper.h"

#include <algorithm>

namespace gr::mcdmac::phy::ofdm {
namespace {

constexpr int edge_carrier = used_carriers / 2;

// By frequency, from carrier -26 to 26.
using Carriers = std::array<Sample, used_carriers + 1>;

// The share of its error by which the channel moves in each symbol.
constexpr float channel_loop_gain = 0.4F;
// Errors are shared with the carriers to each side, with these weights.
constexpr std::array<float, 5> carrier_weights{1, 2, 3, 2, 1};

// As a ratio of amplitudes. The code bridges a smaller step.
constexpr float least_level_step = 1.15F;
// In a frame. A search is slow, and one step starts up to three of them.
constexpr int most_step_searches = 6;

// A sample counts towards a gap by its error's power, less these shares of its own power and of the
// symbol's mean error. The count must reach so many mean errors. All three were found by trial.
constexpr float gap_power_price = 0.2F;
constexpr float gap_sample_price = 0.5F;
constexpr float least_gap_score = 6;

class DecisionLoop
{
public:
    DecisionLoop(Constellation constellation, const ChannelEstimate& channel,
                 const PilotTracker& pilots);

    // Corrects the next symbol's spectrum, and gives its channel.
    ChannelEstimate correct(Symbol& spectrum, const Symbol* decoded, bool is_last);
    bool mended_gap() const { return d_mended_gap; }

private:
    struct Decisions {
        Carriers received; // with the pilots' corrections
        Carriers sent;
        float squared_error = 0;
    };

    Sample nearest_point(Sample value) const;
    Decisions decide(const Symbol& spectrum) const;
    void remove_level_step(Symbol& spectrum);
    bool mend_gap(Symbol& spectrum, const Symbol& decoded) const;
    Sample common_gain(const Decisions& decisions) const;
    void follow_channel(const Decisions& decisions, Sample gain);

    Constellation d_constellation;
    const ChannelEstimate& d_training;
    const PilotTracker& d_pilots;
    float d_least_strength;
    Carriers d_channel;
    std::array<Sample, carrier_weights.size()> d_taps;
    int d_symbol = 0;
    int d_step_searches = 0;
    bool d_mended_gap = false;
    Carriers d_corrections; // of the present symbol
};

DecisionLoop::DecisionLoop(Constellation constellation, const ChannelEstimate& channel,
                           const PilotTracker& pilots)
    : d_constellation(constellation), d_training(channel), d_pilots(pilots),
      d_least_strength(1e-6F * channel.received_power)
{
    Sample slope;
    for (int index = 0; index <= used_carriers; ++index) {
        d_channel[index] = channel.response[bin_of(index - edge_carrier)];
        if (index > 0)
            slope += times(d_channel[index], std::conj(d_channel[index - 1]));
    }
    // The paths' mean delay puts a phase between neighbouring carriers, also in their errors.
    constexpr int reach = carrier_weights.size() / 2;
    for (int tap = 0; tap <= 2 * reach; ++tap)
        d_taps[tap] = carrier_weights[tap] * rotation(std::arg(slope) * (reach - tap));
}

Sample DecisionLoop::nearest_point(Sample value) const
{
    const float scale = std::sqrt(d_constellation.mean_power());
    const float outermost = (1 << d_constellation.planes()) - 1;
    const auto nearest = [&](float part) {
        return std::clamp(2 * std::floor(part * scale / 2) + 1, -outermost, outermost) / scale;
    };
    return {nearest(value.real()),
            d_constellation.axes() > data_carriers ? nearest(value.imag()) : 0};
}

DecisionLoop::Decisions DecisionLoop::decide(const Symbol& spectrum) const
{
    Decisions decisions;
    for (int index = 0; index <= used_carriers; ++index) {
        const Sample received = times(spectrum[bin_of(index - edge_carrier)], d_corrections[index]);
        decisions.received[index] = received;
        decisions.sent[index] = nearest_point(times(received, std::conj(d_channel[index])) /
                                              (std::norm(d_channel[index]) + d_least_strength));
    }
    decisions.received[edge_carrier] = decisions.sent[edge_carrier] = 0;
    for (std::size_t pilot = 0; pilot < pilot_carriers.size(); ++pilot)
        decisions.sent[pilot_carriers[pilot] + edge_carrier] = pilot_sign(d_symbol, pilot);
    for (int index = 0; index <= used_carriers; ++index)
        decisions.squared_error +=
            std::norm(decisions.received[index] - times(d_channel[index], decisions.sent[index]));
    return decisions;
}

// The symbols on either side give the gains before and after the step. Each place for it is tried.
void DecisionLoop::remove_level_step(Symbol& spectrum)
{
    const float rise = d_pilots.level(d_symbol + 1) / d_pilots.level(d_symbol - 1);
    if (!(std::max(rise, 1 / rise) > least_level_step) || ++d_step_searches > most_step_searches)
        return;
    const Sample before = d_pilots.gain(d_symbol) / d_pilots.gain(d_symbol - 1);
    const Sample after = d_pilots.gain(d_symbol) / d_pilots.gain(d_symbol + 1);
    Symbol samples, levelled, trial;
    to_samples(spectrum, samples.data());
    float least_error = decide(spectrum).squared_error;
    for (int place = 0; place <= fft_size; ++place) {
        for (int index = 0; index < fft_size; ++index)
            levelled[index] =
                times(samples[index], index < place ? before : after) * (1.0F / fft_size);
        to_spectrum(levelled.data(), trial);
        if (const float error = decide(trial).squared_error; error < least_error) {
            least_error = error;
            spectrum = trial;
        }
    }
}

// A gap moves most carriers past their nearest points, but the code puts nearly all of them right.
// Their error, back in time, then shows where the gap is and what is missing there.
bool DecisionLoop::mend_gap(Symbol& spectrum, const Symbol& decoded) const
{
    Symbol errors{}, samples, received;
    for (int index = 0; index <= used_carriers; ++index) {
        const int bin = bin_of(index - edge_carrier);
        const Sample correction = d_corrections[index];
        if (bin != 0)
            errors[bin] = (spectrum[bin] -
                           times(times(d_channel[index], decoded[bin]), std::conj(correction)) /
                               std::norm(correction)) *
                          (1.0F / fft_size);
    }
    to_samples(errors, samples.data());

    to_samples(spectrum, received.data());
    const float mean_error = energy_of(samples.data(), fft_size) / fft_size;

    // The run of samples with the greatest sum.
    float best = 0, sum = 0;
    int first = 0, end = 0;
    for (int index = 0, from = 0; index < fft_size; ++index) {
        sum += std::norm(samples[index]) - gap_sample_price * mean_error -
               gap_power_price * std::norm(received[index]) / (fft_size * fft_size);
        if (sum <= 0) {
            sum = 0;
            from = index + 1;
        } else if (sum > best) {
            best = sum;
            first = from;
            end = index + 1;
        }
    }
    if (!(best > least_gap_score * mean_error))
        return false;

    Symbol gap{};
    copy_samples(&samples[first], end - first, &gap[first]);
    to_spectrum(gap.data(), errors);
    for (int bin = 0; bin < fft_size; ++bin)
        spectrum[bin] -= errors[bin];
    return true;
}

// What the pilots' corrections left over, by least squares.
Sample DecisionLoop::common_gain(const Decisions& decisions) const
{
    Sample correlation;
    float power = d_least_strength;
    for (int index = 0; index <= used_carriers; ++index) {
        const Sample expected = times(d_channel[index], decisions.sent[index]);
        correlation += times(decisions.received[index], std::conj(expected));
        power += std::norm(expected);
    }
    return correlation / power;
}

// Normalised LMS.
void DecisionLoop::follow_channel(const Decisions& decisions, Sample gain)
{
    constexpr int reach = carrier_weights.size() / 2;
    std::array<Sample, used_carriers + 1 + 2 * reach> errors{};
    std::array<float, errors.size()> powers{};
    for (int index = 0; index <= used_carriers; ++index) {
        const Sample sent = times(decisions.sent[index], gain);
        errors[reach + index] =
            times(decisions.received[index] - times(d_channel[index], sent), std::conj(sent));
        powers[reach + index] = std::norm(sent);
    }
    for (int index = 0; index <= used_carriers; ++index) {
        Sample error;
        float power = 1; // damps the step where only inner points were sent
        for (int tap = 0; tap <= 2 * reach; ++tap) {
            error += times(errors[index + tap], d_taps[tap]);
            power += powers[index + tap] * carrier_weights[tap];
        }
        d_channel[index] += error * (channel_loop_gain / power);
    }
}

ChannelEstimate DecisionLoop::correct(Symbol& spectrum, const Symbol* decoded, bool is_last)
{
    ++d_symbol;
    const float timing_radians =
        d_pilots.drift_radians() * (PilotTracker::first_symbol_time + d_symbol);
    fill_rotations(d_pilots.phase_correction(d_symbol) / d_pilots.level(d_symbol) *
                       rotation(timing_radians * edge_carrier),
                   -timing_radians, d_corrections.data(), used_carriers + 1);
    if (!is_last)
        remove_level_step(spectrum);
    constexpr int most_rounds = 3;
    for (int round = 0; decoded && round < most_rounds && mend_gap(spectrum, *decoded); ++round)
        d_mended_gap = true;

    const Decisions decisions = decide(spectrum);
    const Sample gain = common_gain(decisions);
    ChannelEstimate channel = d_training;
    for (int index = 0; index <= used_carriers; ++index) {
        const int bin = bin_of(index - edge_carrier);
        spectrum[bin] = decisions.received[index];
        channel.response[bin] = times(d_channel[index], gain);
    }
    follow_channel(decisions, gain);
    return channel;
}

} // namespace

bool demap_with_decision_feedback(const Symbol* spectra, int count, const std::uint8_t* coded,
                                  Constellation constellation, const ChannelEstimate& channel,
                                  const PilotTracker& pilots, Kernels kernels, std::int8_t* soft)
{
    DecisionLoop loop(constellation, channel, pilots);
    Mapper mapper(constellation, std::sqrt(static_cast<float>(used_carriers)));
    for (int symbol = 1; symbol < count; ++symbol) {
        const Symbol* const decoded =
            coded ? &mapper.map(coded + (symbol - 1) * constellation.axes(), symbol) : nullptr;
        Symbol spectrum = spectra[symbol];
        const ChannelEstimate present = loop.correct(spectrum, decoded, symbol + 1 == count);
        Demapper(present, constellation, kernels)
            .demap(spectrum, 1, soft + (symbol - 1) * constellation.coded_bits());
    }
    return loop.mended_gap();
}

} // namespace gr::mcdmac::phy::ofdm
