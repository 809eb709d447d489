#include "air/primary_signal.h"

#include <algorithm>

namespace gr::mcdmac::air {

std::vector<float> primary_spectrum(const Radio& radio, const std::vector<double>& snrs)
{
    constexpr double primary_occupancy = 0.8;
    const Band& band = radio.scenario.band;
    const auto size = static_cast<std::int64_t>(primary_table_blocks * radio.block);
    const double bin_hz = radio.tuning.sample_rate_hz / static_cast<double>(size);
    const std::int64_t reach = std::llround(primary_occupancy * band.channel_width_hz / bin_hz / 2);

    std::vector<float> amplitudes(size);
    for (int channel = band.first_channel(); channel < band.end_channel(); ++channel) {
        const double snr = snrs.at(channel - band.first_channel());
        if (snr == 0)
            continue;
        const double amplitude = std::sqrt(snr * from_db(noise_dbfs) / (2 * reach + 1));
        const std::int64_t center =
            std::llround((band.channel_hz(channel) - radio.tuning.center_hz) / bin_hz);
        for (std::int64_t bin = std::max(center - reach, -size / 2);
             bin <= std::min(center + reach, size / 2 - 1); ++bin)
            amplitudes[bin < 0 ? bin + size : bin] =
                static_cast<float>(amplitude * radio.droop(bin * bin_hz));
    }
    return amplitudes;
}

std::vector<float> segment_fade(const Radio& radio)
{
    std::vector<float> fade;
    const std::size_t length = 2 * radio.block;
    for (std::size_t index = 0; index < length; ++index)
        fade.insert(fade.end(), 2, static_cast<float>(std::sin(M_PI * (index + 0.5) / length)));
    return fade;
}

PrimarySignal::PrimarySignal(const Radio& radio, const sim::PrimaryUsers& schedule)
    : d_radio(radio), d_schedule(schedule), d_fade(segment_fade(radio)),
      d_snrs(radio.scenario.band.end_channel() - radio.scenario.band.first_channel())
{
}

void PrimarySignal::add(std::int64_t block, Sample* out)
{
    // Segment n covers blocks n - 1 and n.
    add_half(block, d_radio.block, out);
    add_half(block + 1, 0, out);
}

void PrimarySignal::add_half(std::int64_t segment, std::size_t first, Sample* out)
{
    find_snrs(segment);
    if (std::all_of(d_snrs.begin(), d_snrs.end(), [](double snr) { return snr == 0; }))
        return;
    if (d_mixes[0].snrs != d_snrs)
        std::swap(d_mixes[0], d_mixes[1]);
    if (d_mixes[0].snrs != d_snrs)
        remix(d_mixes[0]);

    const float* signal = phy::floats(d_mixes[0].table->segment(segment) + first);
    const float* fade = &d_fade[2 * first];
    float* sum = phy::floats(out);
    for (std::size_t index = 0; index < 2 * d_radio.block; ++index)
        sum[index] += fade[index] * signal[index];
}

// The least that each channel has during the segment.
void PrimarySignal::find_snrs(std::int64_t segment)
{
    const auto block = static_cast<std::int64_t>(d_radio.block);
    const Interval time{std::max<Nanos>(0, d_radio.time_of((segment - 1) * block)),
                        d_radio.time_of((segment + 1) * block)};
    if (time.start >= d_steady.start && time.end <= d_steady.end)
        return;
    // The schedule may be changed while we run, so it is asked again before long.
    d_steady = {time.start, time.end + 10 * millisecond};
    const Band& band = d_radio.scenario.band;
    for (int channel = band.first_channel(); channel < band.end_channel(); ++channel) {
        double& snr = d_snrs[channel - band.first_channel()];
        sim::PrimaryUsers::Activity state = d_schedule.drawn_at(channel, time.start, d_radio.node);
        d_steady.end = std::min(d_steady.end, state.until);
        snr = state.snr;
        while (state.until < time.end) {
            state = d_schedule.drawn_at(channel, state.until, d_radio.node);
            snr = std::min(snr, state.snr);
        }
    }
}

void PrimarySignal::remix(Mix& mix) const
{
    if (!mix.table)
        mix.table =
            std::make_unique<NoiseTable>(primary_table_blocks * d_radio.block, 2 * d_radio.block,
                                         d_radio.own_random(Radio::Draws::primary_users));
    mix.table->shape(primary_spectrum(d_radio, d_snrs));
    mix.snrs = d_snrs;
}

} // namespace gr::mcdmac::air
