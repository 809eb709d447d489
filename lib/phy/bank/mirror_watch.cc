#include "phy/bank/mirror_watch.h"

namespace gr::mcdmac::phy {

MirrorWatch::MirrorWatch(const Band& band, double gain)
    : d_plan(require_plan(band)), d_filter(band, 2 * band.center_hz - band.control_hz, gain),
      d_fft(d_plan.size, Fft::Direction::inverse), d_bins(d_plan.size), d_samples(d_plan.size)
{
}

int MirrorWatch::take(const Sample* wide_bins, const ChannelFilter& control, std::int64_t first,
                      std::size_t count)
{
    constexpr float least_power_ratio = 2;
    if (d_demodulator.position() != first && d_demodulator.busy())
        d_demodulator.reset();
    if (!d_demodulator.busy() &&
        d_filter.inner_power(wide_bins) <= least_power_ratio * control.inner_power(wide_bins))
        return 0;

    d_filter.extract(wide_bins, d_bins.data());
    d_fft(d_bins.data(), d_samples.data());
    d_filter.mix_down(d_samples.data(), first - d_plan.margin);
    for (Sample& sample : d_samples)
        sample = std::conj(sample);
    if (d_demodulator.position() != first)
        d_demodulator.reset(first);
    DemodulatorReports reports;
    d_demodulator.push(&d_samples[d_plan.margin], count, reports);
    return std::count_if(reports.frames.begin(), reports.frames.end(),
                         [](const ReceivedFrame& frame) { return frame.intact; });
}

} // namespace gr::mcdmac::phy
