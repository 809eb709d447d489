#include "measurements.h"
#include "signals.h"

#include "phy/bank/burst_renderer.h"
#include "phy/bank/channelizer.h"
#include "phy/modem/demodulator.h"

#include <volk/volk.h>

namespace gr::mcdmac::measure {
namespace {

// Single frames through both filter banks. The band is two channels wide, so a frame arrives
// either on the channel's samples or halfway between them, which is the worst case.
class NoisyLink
{
public:
    explicit NoisyLink(const Numbers& settings)
        : d_rate(settings.at("rate")), d_bytes(settings.at("bytes")),
          d_offset_hz(settings.at("offset_hz")), d_delay_spread_s(settings.at("delay_spread_s"))
    {
    }

    bool delivers(double snr_db)
    {
        const Bytes sent = random_bytes(d_random, d_bytes);
        const std::size_t silence = d_random.below(2 * phy::symbol_samples);
        const std::size_t length = d_renderer.start({{0, d_rate, 1, sent}});
        d_samples.assign(silence + length, {});
        d_renderer.render(&d_samples[silence], length);

        if (d_delay_spread_s > 0)
            add_echoes();
        phy::Sample phase = 1;
        const double offset_hz = d_random.chance(0.5) ? d_offset_hz : -d_offset_hz;
        volk_32fc_s32fc_x2_rotator_32fc(d_samples.data(), d_samples.data(),
                                        phy::phasor(offset_hz / d_band.sample_rate_hz), &phase,
                                        d_samples.size());
        d_noise.add(d_samples, widths * std::pow(phy::max_power_amplitude, 2) / from_db(snr_db));

        phy::DemodulatorReports reports;
        const phy::Channelizer::Sink receive = [&](const phy::ChannelBlock& block) {
            d_demodulator.push(block.streams[0], block.count, reports);
        };
        d_channelizer.push(d_samples.data(), d_samples.size(), receive);
        d_channelizer.flush(receive);
        d_demodulator.reset();
        return std::any_of(reports.frames.begin(), reports.frames.end(),
                           [&](const auto& frame) { return frame.intact && frame.bytes == sent; });
    }

private:
    static constexpr int widths = 2;

    // Rayleigh paths whose mean power falls off exponentially, scaled to a total power of 1.
    void add_echoes()
    {
        const double spread = d_delay_spread_s * d_band.sample_rate_hz;
        phy::Samples paths(1 + std::lround(5 * spread));
        for (std::size_t delay = 0; delay < paths.size(); ++delay)
            paths[delay] =
                complex_normal(d_random) * static_cast<float>(std::exp(-0.5 * delay / spread));
        const float before = phy::energy_of(d_samples.data(), d_samples.size());
        for (std::size_t index = d_samples.size(); index-- > paths.size();) {
            phy::Sample sum;
            for (std::size_t delay = 0; delay < paths.size(); ++delay)
                sum += paths[delay] * d_samples[index - delay];
            d_samples[index] = sum;
        }
        const float gain = std::sqrt(before / phy::energy_of(d_samples.data(), d_samples.size()));
        for (phy::Sample& sample : d_samples)
            sample *= gain;
    }

    int d_rate;
    std::size_t d_bytes;
    double d_offset_hz;
    double d_delay_spread_s;
    Band d_band = band_of(1, widths);
    Random d_random{1};
    WhiteNoise d_noise{Random(2)};
    phy::BurstRenderer d_renderer{d_band};
    phy::Channelizer d_channelizer{d_band, d_band.data_hz};
    phy::Demodulator d_demodulator;
    phy::Samples d_samples;
};

} // namespace

// A staircase: up after a lost frame and down after a good one, in steps that balance at the
// wanted loss. It starts from the same SNR for every rate, and owes nothing to the rate table.
Numbers threshold(const Numbers& settings)
{
    NoisyLink link(settings);
    const double loss = settings.at("loss");
    const int frames = settings.at("frames");
    double snr_db = 10;
    const auto climb = [&](int count, double share, double step_db) {
        double sum_db = 0;
        for (int frame = 0; frame < count; ++frame) {
            sum_db += snr_db;
            const int failed = link.delivers(snr_db) ? 0 : 1;
            snr_db = std::min(60.0, snr_db + step_db * (failed - share));
        }
        return sum_db / count;
    };
    climb(40, 0.5, 1);
    climb(static_cast<int>(20 / loss), loss, 0.3);
    return {{"snr_db", climb(frames, loss, 0.05)}};
}

Numbers table(const Numbers& /*settings*/)
{
    Numbers thresholds_db;
    for (std::size_t rate = 0; rate < phy::rates.size(); ++rate)
        thresholds_db[std::to_string(rate)] = phy::rates[rate].threshold_db;
    return thresholds_db;
}

} // namespace gr::mcdmac::measure
