#include "phy/modem/interference_filter.h"

#include "phy/cpu.h"
#include "phy/lanes.h"

#include <algorithm>

namespace gr::mcdmac::phy::ofdm {
namespace {

// The reference is the upper quartile: against the median, the short training's twelve carriers
// would count as interference.
constexpr int quartile_rank = fft_size / 4;
constexpr float narrowband_over_quartile = 5;

// A frame's own spectrum has a bin that high in about one block of a hundred.
constexpr int least_blocks_in_a_row = 3;

constexpr float impulse_over_mean = 16;
constexpr float impulse_edge_over_mean = 3;

const std::array<float, fft_size>& hann_window()
{
    static const auto window = [] {
        std::array<float, fft_size> values{};
        for (int index = 0; index < fft_size; ++index)
            values[index] = (1 - std::cos(2 * M_PI * index / fft_size)) / 2;
        return values;
    }();
    return window;
}

// For impulses that a stronger signal in another channel hid from the filter bank's blanker. A zero
// must lie before and after the samples.
bool blank_impulses(Sample* samples, int count)
{
    const float mean = energy_of(samples, count) / count;
    bool found = false;
    for (Sample* peak = samples; peak < samples + count; ++peak) {
        if (std::norm(*peak) <= impulse_over_mean * mean)
            continue;
        found = true;
        *peak = 0;
        for (const int step : {-1, 1})
            for (Sample* edge = peak + step; std::norm(*edge) > impulse_edge_over_mean * mean;
                 edge += step)
                *edge = 0;
    }
    return found;
}

} // namespace

void NarrowbandExciser::excise(const Sample* block, Sample* cleaned)
{
    const std::array<float, fft_size>& window = hann_window();
    Symbol samples, spectrum;
    std::array<float, fft_size> powers;
    int near_peak = 0;
    run_with(fastest_kernels(), [&] {
        for (int index = 0; index < fft_size; ++index)
            samples[index] = block[index] * window[index];
        to_spectrum(samples.data(), spectrum);

        // Over two blocks, which steadies a frame's own spectrum.
        for (int bin = 0; bin < fft_size; ++bin) {
            const float power = std::norm(spectrum[bin]);
            powers[bin] = power + d_previous_powers[bin];
            d_previous_powers[bin] = power;
        }
        const float peak = greatest(powers.data(), fft_size);
        for (const float power : powers)
            near_peak += narrowband_over_quartile * power >= peak;
    });
    if (near_peak > quartile_rank) {
        d_blocks_in_a_row = 0;
        return;
    }
    d_blocks_in_a_row = std::min(d_blocks_in_a_row, 1 << 20) + 1;

    std::array<float, fft_size> ranked = powers;
    std::nth_element(ranked.begin(), ranked.begin() + quartile_rank, ranked.end(),
                     std::greater<>());
    const float limit = narrowband_over_quartile * ranked[quartile_rank];
    Symbol interference{};
    for (int bin = 0; bin < fft_size; ++bin)
        if (powers[bin] > limit && 4 * d_previous_powers[bin] > limit)
            for (const int near : {bin_of(bin - 1), bin, bin_of(bin + 1)})
                interference[near] = spectrum[near] * (1.0F / fft_size);
    to_samples(interference, samples.data());
    for (int index = 0; index < fft_size; ++index)
        cleaned[index] -= samples[index];
}

const Sample* InterferenceFilter::clean(const Sample* samples, int count)
{
    d_blanked.assign(count + 2 * padding, {});
    copy_samples(samples, count, &d_blanked[padding]);
    const bool blanked = blank_impulses(&d_blanked[padding], count);
    d_found_narrowband = false;

    d_cleaned = d_blanked;
    NarrowbandExciser exciser;
    constexpr int hop = NarrowbandExciser::hop;
    for (int first = padding - hop; first < padding + count; first += hop) {
        exciser.excise(&d_blanked[first], &d_cleaned[first]);
        d_found_narrowband |= exciser.blocks_in_a_row() >= least_blocks_in_a_row;
    }
    return blanked || d_found_narrowband ? &d_cleaned[padding] : nullptr;
}

} // namespace gr::mcdmac::phy::ofdm
