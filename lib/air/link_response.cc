#include "air/link_response.h"

#include <algorithm>

namespace gr::mcdmac::air {

LinkResponse::LinkResponse(const Radio& radio, const sim::Propagation& propagation,
                           std::size_t sender)
    : d_width_hz(radio.scenario.band.channel_width_hz)
{
    const Band& band = radio.scenario.band;
    const bool own = sender == radio.node;
    for (int channel = band.first_channel(); channel < band.end_channel(); ++channel)
        d_channels.push_back(
            {band.channel_hz(channel), own ? 1 : std::sqrt(propagation.channel_gain(channel))});
    std::sort(d_channels.begin(), d_channels.end(),
              [](ChannelGain left, ChannelGain right) { return left.center_hz < right.center_hz; });
    if (!own && radio.scenario.air.delay_spread_s > 0)
        draw_echoes(radio, sender);
}

// Rayleigh paths with exponentially distributed delays, and a total power of 1.
void LinkResponse::draw_echoes(const Radio& radio, std::size_t sender)
{
    constexpr int paths = 12;
    constexpr double longest_delay = 4; // in delay spreads; block_samples() allows for it
    Random random = radio.link_random(Radio::Draws::multipath, sender);
    double power = 0;
    for (int path = 0; path < paths; ++path) {
        const double delay = std::min(random.exponential(), longest_delay);
        d_echoes.push_back(
            {delay * radio.scenario.air.delay_spread_s, {random.normal(), random.normal()}});
        power += std::norm(d_echoes.back().amplitude);
    }
    for (Echo& echo : d_echoes)
        echo.amplitude /= std::sqrt(power);
}

std::complex<double> LinkResponse::at(double frequency_hz) const
{
    std::complex<double> sum = d_echoes.empty() ? 1 : 0;
    for (const Echo& echo : d_echoes)
        sum += echo.amplitude * std::polar(1.0, -2 * M_PI * frequency_hz * echo.delay_s);
    const Between place = between(frequency_hz);
    const double below = d_channels[place.below].amplitude;
    return sum * (below + place.step * (d_channels[place.above].amplitude - below));
}

bool LinkResponse::flat() const
{
    return d_echoes.empty() &&
           std::all_of(d_channels.begin(), d_channels.end(), [](ChannelGain channel) {
               return std::abs(2 * to_db(channel.amplitude)) < 0.2;
           });
}

// Level over each channel's carriers, and a smooth step in the gap between two.
LinkResponse::Between LinkResponse::between(double frequency_hz) const
{
    const auto next = std::find_if(d_channels.begin(), d_channels.end(), [&](ChannelGain channel) {
        return channel.center_hz > frequency_hz;
    });
    const std::size_t above = next - d_channels.begin();
    if (above == 0)
        return {0, 0, 0};
    const std::size_t below = above - 1;
    if (above == d_channels.size())
        return {below, below, 0};
    const double gap_start_hz = d_channels[below].center_hz + 0.39 * d_width_hz;
    const double gap_end_hz = d_channels[above].center_hz - 0.39 * d_width_hz;
    return {below, above, smooth_step((frequency_hz - gap_start_hz) / (gap_end_hz - gap_start_hz))};
}

} // namespace gr::mcdmac::air
