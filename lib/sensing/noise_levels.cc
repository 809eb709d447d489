#include "sensing/noise_levels.h"

#include "sensing/band_shape.h"

namespace gr::mcdmac::sensing {
namespace {

// A level from this many windows no longer jumps about.
constexpr double settled_windows = 24;

// A receiver's noise may dip for a while, so a fall must fill an eighth of the recent windows.
// A deep one is more likely a wide user's pause, and is believed sooner.
double dip_weight(double ratio) { return ratio < 0.25 ? 0.26 : 1.0 / 16; }

} // namespace

NoiseLevels::NoiseLevels(const Band& band) : d_width(band.channel_width_hz / band.sample_rate_hz)
{
    for (const double center_hz : phy::listening_centers_hz(band))
        d_channels.push_back({(center_hz - band.center_hz) / band.sample_rate_hz, {}, {}});
    d_has_reference = d_channels.size() > band.data_hz.size();
    // Further out, a receiver's own filters may fall steeply.
    constexpr double flat_offset = 0.401;
    d_reference_is_flat =
        d_has_reference && std::abs(d_channels.back().offset) + d_width / 2 < flat_offset;
}

double NoiseLevels::of(std::size_t stream) const
{
    return d_channels[stream].level.power() * d_channels[stream].noise_share;
}

double NoiseLevels::median() const
{
    std::vector<double> floors(d_channels.size());
    for (std::size_t stream = 0; stream < floors.size(); ++stream)
        floors[stream] = of(stream);
    return lower_median(std::move(floors));
}

bool NoiseLevels::is_occupied(std::size_t stream) const
{
    return d_channels[stream].occupancy > 0.5 || d_channels[stream].noise_share < 0.8;
}

bool NoiseLevels::wants_spectrum(std::size_t stream) const
{
    constexpr double enough_transforms = 8000;
    const Channel& channel = d_channels[stream];
    return (channel.spectrum.transforms < enough_transforms && !channel.ignored) ||
           (d_windows + stream) % 32 == 0;
}

void NoiseLevels::scale(double ratio, double windows)
{
    for (Channel& channel : d_channels)
        channel.level.scale(ratio, windows);
}

bool NoiseLevels::take(const Readings& readings, const NoiseSpread& spread, double gain,
                       bool blocked)
{
    constexpr std::uint64_t windows_between_fits = 32;
    bool jumped = false;
    bool agreed = false;
    std::vector<bool> loud(d_channels.size());
    double drift = 0;
    int drifting = 0;
    for (std::size_t stream = 0; stream < d_channels.size(); ++stream) {
        Channel& channel = d_channels[stream];
        const QuietLevel before = channel.level;
        const bool known_noise = channel.noise_share == 1 && before.windows() >= settled_windows;
        const double power = readings[stream].power * std::exp(-gain);
        const double ratio = before.windows() > 0 ? power / before.power() : 1;
        loud[stream] = std::log(ratio) > 2 * spread.own * std::sqrt(1 + 1 / before.windows());
        // A level from a few windows that is never met again may be a trough of unsteady noise. If
        // it was a user's pause instead, the band's shape still shows that user.
        if (channel.occupancy > 0.9 && before.windows() < settled_windows && loud[stream] &&
            std::log(ratio) < 2.5 * spread.common) {
            channel = {channel.offset, {}, {}};
            loud[stream] = false;
        }
        // A user may sink into a peak of the noise, and must not lift the level then.
        const QuietLevel::Effect effect =
            channel.occupancy > 0.5 && ratio > 1
                ? QuietLevel::Effect::ignored
                : channel.level.take(power, spread.own, blocked ? 0 : dip_weight(ratio));
        channel.ignored = effect == QuietLevel::Effect::ignored;
        if (channel.ignored)
            continue;
        agreed = true;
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
    for (std::size_t stream = 0; stream < d_channels.size(); ++stream) {
        Channel& channel = d_channels[stream];
        if (agreed || !loud[stream])
            channel.occupancy += ((loud[stream] ? 1 : 0) - channel.occupancy) / 4;
        // An occupied channel's noise drifts with that of the others.
        if (channel.ignored && drifting > 0)
            channel.level.scale(drift / drifting, HUGE_VAL);
    }
    if (++d_windows % windows_between_fits == 0 || jumped)
        refit(spread.own);
    return agreed;
}

void NoiseLevels::refit(double spread)
{
    std::vector<QuietChannel> quiet;
    quiet.reserve(d_channels.size());
    for (const Channel& channel : d_channels)
        quiet.push_back(
            {channel.offset,
             {std::log(channel.level.power()), spread * spread / channel.level.windows()},
             contour_of(channel.spectrum)});
    // The edge of a wide user may lie in the reference, whose other side then shows the noise.
    const double cliff = d_reference_is_flat ? depth_of_cliff(d_channels.back().spectrum) : 0;
    quiet.back().level.value -= cliff;
    std::vector<double> excess = excess_over_noise(quiet, d_width, spread);
    excess.back() += cliff;
    for (std::size_t stream = 0; stream < d_channels.size(); ++stream)
        d_channels[stream].noise_share = std::exp(-excess[stream]);
    // No user is on the reference. If it is the quietest, it lies on a steep edge of the band.
    if (d_has_reference && std::all_of(quiet.begin(), quiet.end(), [&](const QuietChannel& each) {
            return each.level.value >= quiet.back().level.value;
        }))
        d_channels.back().noise_share = std::exp(-cliff);
}

} // namespace gr::mcdmac::sensing
