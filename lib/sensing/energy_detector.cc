#include "sensing/energy_detector.h"

#include "common/input_error.h"
#include "sensing/noise_floor.h"

#include <boost/math/special_functions/gamma.hpp>

namespace gr::mcdmac::sensing {
namespace {

constexpr double shortest_window_samples = 64;
constexpr double longest_window_s = 10;
constexpr std::int64_t look_ahead_samples = 80000; // enough to measure the droop
// The share of a strong signal that the filters let into another channel, at the most.
constexpr double channel_leakage = 5e-7;
constexpr std::int64_t windows_per_lesson = 8;
constexpr double lowest_floor = 1e-20;

double checked_window_samples(const Band& band, const DetectorSettings& settings)
{
    if (band.data_hz.empty())
        throw InputError("the energy detector needs a data channel");
    const double samples = settings.window_s * band.channel_width_hz;
    if (!(samples >= shortest_window_samples && settings.window_s <= longest_window_s))
        throw InputError("a sensing window must last from " +
                         std::to_string(shortest_window_samples / band.channel_width_hz) +
                         " to 10 s");
    if (!(settings.false_alarm > 0 && settings.false_alarm < 1))
        throw InputError("the false-alarm rate must lie between 0 and 1");
    return samples;
}

// The power of n independent samples of noise, over its mean, follows a gamma distribution.
double threshold_over_noise(double samples, double false_alarm)
{
    // Long double, the default, is slow to compile and gains nothing here.
    using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
    return boost::math::gamma_q_inv(samples, false_alarm, Policy()) / samples;
}

// Real noise is never as steady as a very long window could measure.
double window_spread(double samples) { return std::max(1 / std::sqrt(samples), 0.005); }

} // namespace

class EnergyDetector::Judge
{
public:
    Judge(const Band& band, const DetectorSettings& settings)
        : d_window_samples(checked_window_samples(band, settings)),
          d_threshold(
              threshold_over_noise(independent_samples(d_window_samples), settings.false_alarm)),
          d_data_channels(band.data_hz.size()), d_holding(settings.look_ahead),
          d_floor(band, window_spread(independent_samples(d_window_samples)),
                  settings.longest_signal_s / settings.window_s)
    {
        for (const double center_hz : phy::listening_centers_hz(band))
            d_meters.emplace_back(d_fft, (band.center_hz - center_hz) / band.channel_width_hz);
        d_readings.resize(d_meters.size());
    }

    // Without a place for the windows, it skips the block.
    void take(const phy::ChannelBlock& block, std::vector<SensedWindow>* windows, bool sending)
    {
        if (!d_origin) {
            d_origin = d_position = block.first;
            d_index = 0;
            begin_window(block.first);
            d_complete = !d_after_gap;
        }
        for (std::size_t done = 0; done < block.count;) {
            const std::size_t count = std::min<std::size_t>(block.count - done, d_end - d_position);
            d_skipped = d_skipped || !windows;
            for (std::size_t stream = 0; stream < d_meters.size() && !d_skipped; ++stream)
                d_meters[stream].add(block.streams[stream] + done, count);
            d_complete = d_complete && !block.damaged;
            d_sending = d_sending || sending;
            done += count;
            d_position += static_cast<std::int64_t>(count);
            if (d_position == d_end) {
                if (!d_skipped)
                    end_window(*windows);
                begin_window(*d_origin);
            }
        }
    }

    bool learns_from(const phy::ChannelBlock& block) const
    {
        if (!d_origin || !d_floor.has_settled())
            return true;
        const auto end = static_cast<double>(block.end() - *d_origin);
        const std::int64_t next_lesson =
            (d_index - 1 + windows_per_lesson - 1) / windows_per_lesson * windows_per_lesson;
        return end > std::round(static_cast<double>(next_lesson) * d_window_samples);
    }

    void release(std::vector<SensedWindow>& windows)
    {
        for (Measured& measured : d_held)
            windows.push_back(judge(std::move(measured)));
        d_held.clear();
        d_holding = false;
    }

    void gain_changed() { d_floor.forget(); }

    void reset()
    {
        d_after_gap = d_after_gap || d_origin;
        d_origin.reset();
    }

private:
    struct Measured {
        SensedWindow window;
        double total_power;
    };

    void begin_window(std::int64_t origin)
    {
        d_start = d_position;
        d_end = origin + std::llround(static_cast<double>(++d_index) * d_window_samples);
        d_complete = true;
        d_skipped = d_sending = false;
        ++d_since_measured;
        for (std::size_t stream = 0; stream < d_meters.size(); ++stream)
            d_meters[stream].begin(d_floor.wants_spectrum(stream));
    }

    void end_window(std::vector<SensedWindow>& windows)
    {
        Measured measured{
            {d_start, d_end, d_complete, 0, {}, std::vector<float>(d_data_channels), {}}, 0};
        bool instructive = d_complete && !d_sending;
        for (std::size_t stream = 0; stream < d_meters.size(); ++stream) {
            const WindowReading& reading = d_readings[stream] = d_meters[stream].finish();
            instructive = instructive && !reading.silence && reading.power > lowest_floor &&
                          std::isfinite(reading.power);
            measured.total_power += reading.power;
            if (stream < d_data_channels)
                measured.window.power[stream] = static_cast<float>(reading.power);
        }
        if (instructive)
            d_floor.learn(d_readings, d_since_measured);
        d_since_measured = 0;
        d_held.push_back(std::move(measured));
        if (!d_holding || d_end - d_held.front().window.start >= look_ahead_samples)
            release(windows);
    }

    SensedWindow judge(Measured measured) const
    {
        SensedWindow& window = measured.window;
        window.noise = std::max(d_floor.of(d_meters.size() - 1), lowest_floor);
        window.busy.resize(d_data_channels);
        window.floor.resize(d_data_channels);
        for (std::size_t channel = 0; channel < d_data_channels; ++channel) {
            const double floor = std::max(d_floor.of(channel), lowest_floor);
            const double limit = d_threshold * floor + channel_leakage * measured.total_power;
            window.floor[channel] = static_cast<float>(floor);
            window.busy[channel] = !window.complete || !(window.power[channel] <= limit);
        }
        return std::move(window);
    }

    double d_window_samples;
    double d_threshold;
    std::size_t d_data_channels;
    bool d_holding;
    NoiseFloor d_floor;
    phy::Fft d_fft{CoarseSpectrum::transform_size, phy::Fft::Direction::forward};
    std::vector<WindowMeter> d_meters;
    std::vector<WindowReading> d_readings;
    std::vector<Measured> d_held;

    std::optional<std::int64_t> d_origin; // of the first window since a gap
    std::int64_t d_index = 0;
    std::int64_t d_start = 0;
    std::int64_t d_end = 0;
    std::int64_t d_position = 0;
    bool d_complete = true;
    bool d_skipped = false;
    bool d_sending = false;
    int d_since_measured = 0; // windows, this one included
    bool d_after_gap = false;
};

EnergyDetector::EnergyDetector(const Band& band, const DetectorSettings& settings)
    : d_judge(std::make_unique<Judge>(band, settings))
{
}

EnergyDetector::~EnergyDetector() = default;

void EnergyDetector::push(const phy::ChannelBlock& block, std::vector<SensedWindow>& windows,
                          bool sending)
{
    d_judge->take(block, &windows, sending);
}

void EnergyDetector::skip(const phy::ChannelBlock& block) { d_judge->take(block, nullptr, false); }

bool EnergyDetector::learns_from(const phy::ChannelBlock& block) const
{
    return d_judge->learns_from(block);
}

void EnergyDetector::flush(std::vector<SensedWindow>& windows) { d_judge->release(windows); }

void EnergyDetector::reset() { d_judge->reset(); }

void EnergyDetector::gain_changed() { d_judge->gain_changed(); }

RiseStatus EnergyDetector::rise() const { return {}; }

} // namespace gr::mcdmac::sensing
