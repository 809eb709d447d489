#include "sensing/noise_floor.h"

#include "phy/bank/channelizer.h"

namespace gr::mcdmac::sensing {
namespace {

// A level from this many windows no longer jumps about.
constexpr double settled_windows = 24;

} // namespace

NoiseFloor::NoiseFloor(const Band& band, double spread, double longest_signal)
    : d_width(band.channel_width_hz / band.sample_rate_hz), d_spread(spread)
{
    for (const double center_hz : phy::listening_centers_hz(band))
        d_channels.push_back(
            {(center_hz - band.center_hz) / band.sample_rate_hz, QuietLevel(spread), {}});
    if (d_channels.size() > band.data_hz.size())
        d_rise.emplace(spread, longest_signal);
    d_ratios.resize(d_channels.size());
}

void NoiseFloor::forget()
{
    for (Channel& channel : d_channels)
        channel = {channel.offset, QuietLevel(d_spread), {}};
    d_windows = 0;
}

double NoiseFloor::of(std::size_t stream) const
{
    return d_channels[stream].level.power() * d_channels[stream].noise_share;
}

bool NoiseFloor::wants_spectrum(std::size_t stream) const
{
    constexpr double enough_transforms = 8000;
    const Channel& channel = d_channels[stream];
    return (channel.spectrum.transforms < enough_transforms && !channel.ignored) ||
           (d_windows + stream) % 32 == 0;
}

void NoiseFloor::learn(const std::vector<WindowReading>& readings, int elapsed)
{
    constexpr std::uint64_t windows_between_fits = 32;
    const bool rose = d_windows > 0 && follow_rise(readings, elapsed);
    const bool jumped = follow_levels(readings);
    if (++d_windows % windows_between_fits == 0 || rose || jumped)
        refit();
}

bool NoiseFloor::follow_rise(const std::vector<WindowReading>& readings, int elapsed)
{
    for (std::size_t stream = 0; stream < d_channels.size(); ++stream)
        d_ratios[stream] = readings[stream].power / of(stream);
    const std::optional<double> rise = d_rise ? d_rise->take(d_ratios, elapsed) : std::nullopt;
    if (!rise)
        return false;
    for (Channel& channel : d_channels)
        channel.level.scale(*rise, NoiseRise::short_run);
    return true;
}

bool NoiseFloor::follow_levels(const std::vector<WindowReading>& readings)
{
    bool jumped = false;
    double drift = 0;
    int drifting = 0;
    for (std::size_t stream = 0; stream < d_channels.size(); ++stream) {
        Channel& channel = d_channels[stream];
        const QuietLevel before = channel.level;
        const bool known_noise = channel.noise_share == 1 && before.windows() >= settled_windows;
        const QuietLevel::Effect effect = channel.level.take(readings[stream].power);
        channel.ignored = effect == QuietLevel::Effect::ignored;
        if (channel.ignored)
            continue;
        if (effect == QuietLevel::Effect::restarted) {
            // Where the noise itself has fallen, its shape is as it was.
            const bool small_fall = channel.level.power() > before.power() / 100;
            if (known_noise && small_fall)
                for (float& bin : channel.spectrum.bins)
                    bin *= static_cast<float>(channel.level.power() / before.power());
            else
                channel.spectrum = {};
        } else if (known_noise) {
            drift += channel.level.power() / before.power();
            ++drifting;
        }
        channel.spectrum.add(readings[stream].spectrum);
        jumped = jumped || channel.level.windows() < settled_windows;
    }
    // An occupied channel's noise drifts with that of the others.
    for (Channel& channel : d_channels)
        if (channel.ignored && drifting > 0)
            channel.level.scale(drift / drifting, channel.level.windows());
    return jumped;
}

void NoiseFloor::refit()
{
    std::vector<QuietChannel> quiet;
    quiet.reserve(d_channels.size());
    for (const Channel& channel : d_channels)
        quiet.push_back(
            {channel.offset,
             {std::log(channel.level.power()), d_spread * d_spread / channel.level.windows()},
             contour_of(channel.spectrum)});
    const std::vector<double> excess = excess_over_noise(quiet, d_width);
    for (std::size_t stream = 0; stream < d_channels.size(); ++stream)
        d_channels[stream].noise_share = std::exp(-excess[stream]);
}

} // namespace gr::mcdmac::sensing
