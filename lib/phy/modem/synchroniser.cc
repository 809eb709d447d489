#include "phy/modem/synchroniser.h"

#include "phy/cpu.h"
#include "phy/lanes.h"

#include <algorithm>

namespace gr::mcdmac::phy::ofdm {
namespace {

constexpr int centred_advance = prefix_samples / 2;

// The share of the long training's energy that both its symbols must show at the same few delays.
// It is 0.55 for a frame at 0 dB, and at most 0.25 for one that is sought a symbol off.
constexpr float least_agreement = 0.3F;

// Foreign signals can repeat as well. But a narrowband one fills few carriers, and a wideband one
// is spread over all delays once the training's signs are taken off.
constexpr float least_filled_carriers = 13;
constexpr float least_share_of_repeating = 0.6F;

// The short training gives the carrier's offset only up to multiples of this many carriers.
constexpr int offset_ambiguity = fft_size / short_period;

// Shifts in carriers, as a range in steps of offset_ambiguity.
struct Shifts {
    int first;
    int last;
};

struct Alignment {
    int shift = 0; // in carriers
    int start = 0;
    float strength = -1;
};

struct Fit {
    int start = 0;
    float agreement = 0;
    float symbol_radians = 0; // what is left of the carrier's offset
    float mean_delay = 0;     // from the strongest path
};

Sample autocorrelation(const Sample* samples, int count, int lag)
{
    Sample sum;
    for (int index = 0; index < count; ++index)
        sum += times(samples[index + lag], std::conj(samples[index]));
    return sum;
}

// Most false candidates fail this, which spares them the search of the whole channel.
bool long_training_repeats(const Sample* supposed_start)
{
    constexpr float least_correlation = 0.15F;
    constexpr int count = header_offset - short_training_samples - fft_size;
    const Sample* const first = supposed_start + short_training_samples;
    return 2 * std::abs(autocorrelation(first, count, fft_size)) >
           least_correlation * (energy_of(first, count) + energy_of(first + fft_size, count));
}

// The number of equally strong carriers that would be as concentrated as these.
float filled_carriers(const std::array<Symbol, 2>& responses)
{
    float sum = 0, squares = 0;
    for (int bin = 0; bin < fft_size; ++bin) {
        const float power = std::norm(responses[0][bin]) + std::norm(responses[1][bin]);
        sum += power;
        squares += power * power;
    }
    return sum * sum / squares;
}

// The shift that shows the strongest path. The start comes out up to multiples of a symbol.
Alignment align(const Sample* frame, float period_radians, float gain, Shifts shifts)
{
    constexpr int middle = (short_training_samples + header_offset - fft_size) / 2;
    Symbol spectrum, response, paths;
    SymbolWindow(period_radians / short_period, gain, 0).transform(frame, middle, spectrum);

    Alignment best;
    for (int shift = shifts.first; shift <= shifts.last; shift += offset_ambiguity) {
        std::array<float, fft_size> strengths;
        float strongest = 0;
        run_with(fastest_kernels(), [&] {
            const auto first = spectrum.begin() + bin_of(shift);
            std::rotate_copy(spectrum.begin(), first, spectrum.end(), response.begin());
            for (int bin = 0; bin < fft_size; ++bin)
                response[bin] *= long_training[bin];
            to_samples(response, paths.data());
            for (int delay = 0; delay < fft_size; ++delay)
                strengths[delay] = std::norm(paths[delay]);
            strongest = greatest(strengths.data(), fft_size);
        });
        if (strongest > best.strength) {
            const int delay =
                std::find(strengths.begin(), strengths.end(), strongest) - strengths.begin();
            const int start = delay + middle - long_symbol_offset;
            best = {shift, (start + fft_size / 2) % fft_size - fft_size / 2, strongest};
        }
    }
    return best;
}

Fit fit_at(const Sample* supposed_start, int start, const SymbolWindow& window)
{
    const std::array<Symbol, 2> responses{window.training_response(supposed_start + start, 0),
                                          window.training_response(supposed_start + start, 1)};
    std::array<Symbol, 2> paths;
    for (int which = 0; which < 2; ++which)
        to_samples(responses[which], paths[which].data());
    const float energy =
        (energy_of(paths[0].data(), fft_size) + energy_of(paths[1].data(), fft_size)) / 2;
    if (!std::isnormal(energy))
        return {};

    const auto product_at = [&](int delay) {
        const int index = bin_of(centred_advance + delay);
        return times(paths[1][index], std::conj(paths[0][index]));
    };
    Sample near;
    for (int delay = -5; delay <= 5; ++delay)
        near += product_at(delay);
    const float shared = std::abs(near);
    if (shared < least_agreement * energy)
        return {};
    Sample repeating;
    for (int delay = 0; delay < fft_size; ++delay)
        repeating += product_at(delay);
    if (shared < least_share_of_repeating * std::abs(repeating) ||
        !(filled_carriers(responses) >= least_filled_carriers))
        return {};

    const float noise = std::max(0.0F, energy - shared) / fft_size;
    float weights = 0, moment = 0;
    for (int delay = -prefix_samples; delay <= prefix_samples; ++delay) {
        const float power = times(product_at(delay), std::conj(near) / shared).real();
        const float weight = std::max(0.0F, power - 2 * noise);
        weights += weight;
        moment += weight * delay;
    }
    return {start, shared / energy, std::arg(near), weights > 0 ? moment / weights : 0};
}

std::optional<Synchronisation> search(const Sample* supposed_start, float period_radians,
                                      float gain, Shifts shifts)
{
    const Alignment alignment = align(supposed_start, period_radians, gain, shifts);
    const double step = period_radians / short_period + 2 * M_PI * alignment.shift / fft_size;
    const SymbolWindow window(step, gain, centred_advance);
    Fit best = fit_at(supposed_start, alignment.start, window);
    const int other_start = alignment.start + (alignment.start < 0 ? fft_size : -fft_size);
    if (std::abs(other_start) <= max_start_error) {
        const Fit other = fit_at(supposed_start, other_start, window);
        best = other.agreement > best.agreement ? other : best;
    }
    if (best.agreement == 0)
        return std::nullopt;

    // The paths go to the middle of the prefix, which leaves room for the filters' tails and for
    // the sample clock's drift.
    const int advance =
        std::clamp<int>(centred_advance - std::lround(best.mean_delay), 0, prefix_samples);
    return Synchronisation{best.start,
                           SymbolWindow(step + best.symbol_radians / fft_size, gain, advance),
                           advance + best.mean_delay, best.agreement};
}

} // namespace

float measure_period_radians(const Sample* supposed_start)
{
    return std::arg(autocorrelation(supposed_start + short_period,
                                    short_training_samples - 3 * short_period, short_period));
}

std::optional<Synchronisation> synchronise(const Sample* supposed_start, float period_radians)
{
    float energy = 0;
    for (int index = short_training_samples; index < header_offset; index += 2)
        energy += std::norm(supposed_start[index]);
    if (energy == 0)
        return std::nullopt;
    const float gain = 1 / std::sqrt(energy);

    const Shifts nearest =
        period_radians > 0 ? Shifts{-offset_ambiguity, 0} : Shifts{0, offset_ambiguity};
    if (auto found = search(supposed_start, period_radians, gain, nearest))
        return found;
    if (!long_training_repeats(supposed_start))
        return std::nullopt;
    // All that put the carrier within half a width of the centre.
    return search(supposed_start, period_radians, gain,
                  {nearest.last - fft_size / 2, nearest.first + fft_size / 2});
}

std::optional<Synchronisation> synchronise_mirrored(const Sample* supposed_start,
                                                    float period_radians)
{
    if (!long_training_repeats(supposed_start))
        return std::nullopt;
    std::array<Sample, header_offset + 2 * max_start_error> mirrored;
    std::transform(supposed_start - max_start_error,
                   supposed_start + header_offset + max_start_error, mirrored.begin(),
                   [](Sample sample) { return std::conj(sample); });
    return synchronise(&mirrored[max_start_error], -period_radians);
}

} // namespace gr::mcdmac::phy::ofdm
