#include "air/channel_meter.h"

#include "air/radio.h"
#include "phy/bank/bank_plan.h"

#include <volk/volk.h>

namespace gr::mcdmac::air {
namespace {

// One look stands for this many times its length.
constexpr std::size_t meter_stride = 4;

std::vector<float> blackman_harris(std::size_t size)
{
    std::vector<float> window(size);
    for (std::size_t index = 0; index < size; ++index) {
        const double angle = 2 * M_PI * static_cast<double>(index) / static_cast<double>(size);
        window[index] =
            static_cast<float>(0.35875 - 0.48829 * std::cos(angle) + 0.14128 * std::cos(2 * angle) -
                               0.01168 * std::cos(3 * angle));
        // Moves DC to the middle bin, so that no channel wraps round.
        window[index] *= index % 2 == 0 ? 1 : -1;
    }
    return window;
}

} // namespace

ChannelMeter::ChannelMeter(const Band& band, Tuning tuning, Sender sender)
    : d_sender(sender), d_window(blackman_harris(block_samples(band, tuning) / meter_stride)),
      d_fft(static_cast<int>(d_window.size()), phy::Fft::Direction::forward),
      d_samples(d_window.size()), d_bins(d_window.size())
{
    const auto size = static_cast<double>(d_window.size());
    const auto bin_of = [&](double hz) {
        const double bin = size * (0.5 + (hz - tuning.center_hz) / tuning.sample_rate_hz);
        return static_cast<std::size_t>(std::clamp(std::round(bin), 0.0, size));
    };
    const double reach_hz = band.channel_width_hz / (sender == Sender::node ? 4 : 2);
    for (int channel = band.first_channel(); channel < band.end_channel(); ++channel) {
        const std::size_t first = bin_of(band.channel_hz(channel) - reach_hz);
        const std::size_t end = bin_of(band.channel_hz(channel) + reach_hz);
        if (end > first)
            d_probes.push_back({channel, first, end - first});
    }
}

const std::vector<int>& ChannelMeter::occupied(const Emission& emission, std::int64_t sample)
{
    // A channel at P_max reads about 0.15 of P_max here, for the window and the half width.
    constexpr float faintest = 1e-8F * phy::max_power_amplitude * phy::max_power_amplitude;
    // The window keeps a quarter of the power, so this is 20 dB below a primary user's whole.
    const float least_share = d_sender == Sender::node ? 1e-5F : 2.6e-3F;

    const std::size_t size = d_window.size();
    emission.read_padded(sample - static_cast<std::int64_t>(size / 2), size, d_samples.data());
    const float power = phy::energy_of(d_samples.data(), size) / size;
    volk_32fc_32f_multiply_32fc_u(d_samples.data(), d_samples.data(), d_window.data(), size);
    d_fft(d_samples.data(), d_bins.data());

    d_occupied.clear();
    float strongest = 0;
    for (const Probe& probe : d_probes) {
        const float seen = phy::energy_of(&d_bins[probe.first_bin], probe.bins) / (size * size);
        if (!(seen > std::max(faintest, least_share * power)))
            continue;
        d_occupied.push_back(probe.channel);
        if (seen > strongest) {
            strongest = seen;
            std::swap(d_occupied.front(), d_occupied.back());
        }
    }
    return d_occupied;
}

std::int64_t ChannelMeter::enter(const Emission& emission, std::int64_t first,
                                 double oscillator_ppm, sim::AirRecord& record)
{
    const auto step = static_cast<std::int64_t>(meter_stride * d_window.size());
    const double rate_hz = with_error(emission.tuning.sample_rate_hz, oscillator_ppm);
    const auto time_of = [&](std::int64_t sample) {
        return emission.start + to_nanos(static_cast<double>(sample) / rate_hz);
    };
    for (; first + step <= emission.length; first += step)
        for (const int channel : occupied(emission, first + step / 2)) {
            const Interval time{time_of(first), time_of(first + step)};
            d_sender == Sender::node ? record.add(channel, time)
                                     : record.add_primary(channel, time);
        }
    return first;
}

} // namespace gr::mcdmac::air
