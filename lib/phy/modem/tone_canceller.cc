#include "phy/modem/tone_canceller.h"

#include "phy/fft/fft.h"

#include <algorithm>

namespace gr::mcdmac::phy::ofdm {
namespace {

constexpr std::size_t most_tones = 3;
constexpr float least_tone_share = 0.15F;
// The notch is then about a fiftieth of a carrier wide.
constexpr float tone_loop_gain = 1.0F / 64;

Sample correlate(const Sample* samples, const Sample* oscillator, int count)
{
    Sample sum;
    for (int index = 0; index < count; ++index)
        sum += times(samples[index], std::conj(oscillator[index]));
    return sum / static_cast<float>(count);
}

} // namespace

void ToneCanceller::search(const Sample* samples)
{
    static const Fft* const fft = new Fft(search_samples, Fft::Direction::forward);
    alignas(32) std::array<Sample, search_samples> oscillator, spectrum;
    copy_samples(samples, search_samples, oscillator.data());
    (*fft)(oscillator.data(), spectrum.data());
    int peak = 0;
    float power = 0;
    for (int index = 0; index < search_samples; ++index) {
        power += std::norm(samples[index]) / search_samples;
        if (std::norm(spectrum[index]) > std::norm(spectrum[peak]))
            peak = index;
    }

    constexpr int half = search_samples / 2;
    double step = 2 * M_PI * peak / search_samples;
    fill_rotations(1, step, oscillator.data(), search_samples);
    step += std::arg(times(correlate(samples + half, &oscillator[half], half),
                           std::conj(correlate(samples, oscillator.data(), half)))) /
            half;
    fill_rotations(rotation(-step * search_samples), step, oscillator.data(), search_samples);
    const Sample amplitude = correlate(samples, oscillator.data(), search_samples);
    if (std::norm(amplitude) <= least_tone_share * power)
        return;

    if (d_tones.size() == most_tones)
        d_tones.erase(d_tones.begin());
    Tone& tone = d_tones.emplace_back(Tone{amplitude, step, std::norm(amplitude), power, {}});
    fill_rotations(1, step, tone.oscillator.data(), short_period + 1);
}

void ToneCanceller::skip(std::int64_t samples)
{
    constexpr std::int64_t longest_break = 1 << 17;
    if (samples <= 0 || samples > longest_break)
        d_tones.clear();
    for (Tone& tone : d_tones)
        tone.amplitude =
            times(tone.amplitude, rotation(tone.step_radians * static_cast<double>(samples)));
    d_catching_up = d_tones.empty() ? 0 : 1;
}

void ToneCanceller::subtract(Sample* period, int first, int last) const
{
    for (const Tone& tone : d_tones)
        for (int index = first; index < last; ++index)
            period[index] -= times(tone.amplitude, tone.oscillator[index]);
}

void ToneCanceller::follow(const Sample* period, float energy)
{
    for (Tone& tone : d_tones) {
        // A frame much stronger than the tone says little about it.
        const float usual_energy = 2 * short_period * tone.channel_power;
        const float weight = energy > usual_energy ? usual_energy / energy : 1;
        const Sample change = std::max(tone_loop_gain, d_catching_up) * weight *
                              correlate(period, tone.oscillator.data(), short_period);
        const float phase_error = times(change, std::conj(tone.amplitude)).imag() /
                                  std::max(tone.found_power, std::norm(tone.amplitude));
        tone.amplitude = times(tone.amplitude + change, tone.oscillator[short_period]);
        if (d_catching_up <= tone_loop_gain)
            tone.step_radians += tone_loop_gain / 4 * phase_error / short_period;
        fill_rotations(1, tone.step_radians, tone.oscillator.data(), short_period + 1);
    }
    d_catching_up /= 1 + d_catching_up;
    const auto gone = [](const Tone& tone) {
        return std::norm(tone.amplitude) < tone.found_power / 16;
    };
    d_tones.erase(std::remove_if(d_tones.begin(), d_tones.end(), gone), d_tones.end());
}

} // namespace gr::mcdmac::phy::ofdm
