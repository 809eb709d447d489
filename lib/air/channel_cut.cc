#include "air/channel_cut.h"

#include "air/noise_table.h"
#include "air/radio.h"

namespace gr::mcdmac::air {
namespace {

// An eighth of it holds the ringing of an edge a tenth of a channel wide.
std::size_t cut_size(double width_hz, double rate_hz)
{
    std::size_t size = 256;
    while (static_cast<double>(size) * width_hz < 1024 * rate_hz)
        size *= 2;
    return size;
}

} // namespace

ChannelCut::ChannelCut(const std::vector<double>& offsets_hz, std::size_t channel, double width_hz,
                       double rate_hz)
    : d_response(cut_size(width_hz, rate_hz)),
      d_forward(static_cast<int>(d_response.size()), phy::Fft::Direction::forward),
      d_inverse(static_cast<int>(d_response.size()), phy::Fft::Direction::inverse)
{
    const double center_hz = offsets_hz[channel];
    const double lower_hz =
        channel == 0 ? center_hz - 0.45 * width_hz : (offsets_hz[channel - 1] + center_hz) / 2;
    const double upper_hz = channel + 1 == offsets_hz.size()
                                ? center_hz + 0.45 * width_hz
                                : (offsets_hz[channel + 1] + center_hz) / 2;
    const std::size_t size = d_response.size();
    for (std::size_t bin = 0; bin < size; ++bin) {
        const auto past = [&](double edge_hz) {
            return smooth_step(0.5 +
                               (bin_frequency(bin, size) * rate_hz - edge_hz) / (0.1 * width_hz));
        };
        d_response[bin] = static_cast<float>((past(lower_hz) - past(upper_hz)) / size);
    }
}

// Overlap-save, round the loop's seam too, which so makes no click.
void ChannelCut::run(const phy::Samples& loop, const Take& take) const
{
    const std::size_t size = d_response.size();
    const std::size_t margin = size / 8;
    const std::size_t step = size - 2 * margin;
    AlignedSamples samples(size);
    AlignedSamples bins(size);
    for (std::size_t first = 0; first < loop.size(); first += step) {
        read_repeated(loop, static_cast<std::int64_t>(first) - static_cast<std::int64_t>(margin),
                      size, samples.data());
        d_forward(samples.data(), bins.data());
        for (std::size_t bin = 0; bin < size; ++bin)
            bins[bin] *= d_response[bin];
        d_inverse(bins.data(), samples.data());
        take(first, &samples[margin], std::min(step, loop.size() - first));
    }
}

} // namespace gr::mcdmac::air
