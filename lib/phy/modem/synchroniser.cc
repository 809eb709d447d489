#include "phy/modem/synchroniser.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::mcdmac::phy::ofdm {
namespace {

constexpr int centred_advance = prefix_samples / 2;

// The share of the long training's energy that both its symbols must show at the same few delays.
// It is 0.55 for a frame at 0 dB, and at most 0.25 for one that is sought a symbol off.
constexpr float least_agreement = 0.3F;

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

// The short training gives the carrier's offset only up to multiples of four carriers, so both
// likely values are tried. The start comes out up to multiples of a symbol.
Alignment align(const Sample* frame, float period_radians, float gain)
{
    constexpr int middle = (short_training_samples + header_offset - fft_size) / 2;
    constexpr int ambiguity = fft_size / short_period;
    Symbol spectrum, response, paths;
    SymbolWindow(period_radians / short_period, gain, 0).transform(frame, middle, spectrum);

    Alignment best;
    for (const int shift : {0, period_radians > 0 ? -ambiguity : ambiguity}) {
        for (int bin = 0; bin < fft_size; ++bin)
            response[bin] = spectrum[bin_of(bin + shift)] * long_training[bin];
        to_samples(response, paths.data());
        for (int delay = 0; delay < fft_size; ++delay) {
            const float strength = std::norm(paths[delay]);
            if (strength > best.strength) {
                const int start = delay + middle - long_symbol_offset;
                best = {shift, (start + fft_size / 2) % fft_size - fft_size / 2, strength};
            }
        }
    }
    return best;
}

Fit fit_at(const Sample* supposed_start, int start, const SymbolWindow& window)
{
    std::array<Symbol, 2> paths;
    for (int which = 0; which < 2; ++which)
        to_samples(window.training_response(supposed_start + start, which), paths[which].data());
    float energy = 0;
    for (int delay = 0; delay < fft_size; ++delay)
        energy += (std::norm(paths[0][delay]) + std::norm(paths[1][delay])) / 2;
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

} // namespace

SymbolWindow::SymbolWindow(double step_radians, float gain, int advance)
    : d_step_radians(step_radians), d_gain(gain), d_advance(advance)
{
    fill_rotations(gain, -step_radians, d_turns.data(), fft_size);
}

void SymbolWindow::transform(const Sample* frame, int offset, Symbol& spectrum) const
{
    // Not a Symbol, which would first be filled with zeros.
    alignas(Symbol) float storage[2 * fft_size];
    auto* const samples = reinterpret_cast<Sample*>(storage);
    // Always the unaligned kernel: the choice must not depend on where the samples lie.
    volk_32fc_x2_multiply_32fc_u(samples, frame + offset - d_advance, d_turns.data(), fft_size);
    to_spectrum(samples, spectrum);
}

Symbol SymbolWindow::training_response(const Sample* frame, int which) const
{
    const int offset = long_symbol_offset + which * fft_size;
    const Sample phase = turn(offset);
    Symbol response;
    transform(frame, offset, response);
    for (int bin = 0; bin < fft_size; ++bin)
        response[bin] = times(response[bin], phase) * long_training[bin];
    return response;
}

std::optional<Synchronisation> synchronise(const Sample* supposed_start, float period_radians)
{
    float energy = 0;
    for (int index = short_training_samples; index < header_offset; index += 2)
        energy += std::norm(supposed_start[index]);
    if (energy == 0)
        return std::nullopt;
    const float gain = 1 / std::sqrt(energy);

    const Alignment alignment = align(supposed_start, period_radians, gain);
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
                           advance + best.mean_delay};
}

} // namespace gr::mcdmac::phy::ofdm
