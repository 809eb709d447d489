#include "sim/events/sensor.h"

#include <algorithm>

namespace gr::mcdmac::sim {
namespace {

// Other nodes' signals that reach the noise look like a primary user to an energy detector.
constexpr double sensed_snr = 1;
constexpr float wide_user_level = 2; // about the rise that a detector no longer takes for noise
constexpr double faintest_placed_user = 0.1; // about what a sensing period finds half the time

} // namespace

Sensor::Sensor(const Scenario& scenario, const mac::Params& params, Spectrum& spectrum)
    : d_air(scenario.air), d_params(params), d_spectrum(spectrum),
      d_control_channels(has_contested_control(scenario) ? scenario.band.control_channels() : 0)
{
    const double width_hz = scenario.band.channel_width_hz;
    if (params.access == mac::Access::cycles)
        d_detector.emplace(to_seconds(params.window) * width_hz, params.false_alarm);
    else if (params.make_policy)
        d_period_meter.emplace(to_seconds(params.sensing - 2 * params.guard) * width_hz,
                               params.false_alarm);
    for (const PrimaryUserSpec& user : scenario.primary_users)
        if (user.position_m)
            d_faintest_user = faintest_placed_user;
    d_window.follows_gaps = true;
}

mac::SensingWindow& Sensor::sense(const Node& node, Interval time)
{
    d_window.busy.clear();
    d_window.level.clear();
    d_window.power.clear();
    for (std::size_t channel = 0; channel < d_params.data_hz.size(); ++channel) {
        d_spectrum.focus(channel, time, node.index, node.index);
        if (d_detector) {
            const double level = measure(node, d_params.make_policy ? &d_window.power : nullptr);
            d_window.busy.push_back(level > 1);
            d_window.level.push_back(static_cast<float>(level));
        } else {
            judge(node, time);
        }
    }
    if (d_control_channels > 0)
        sense_control(node, time);
    return d_window;
}

// With bursts, sensing is as the paper assumes: it finds any user, but for the errors that are set.
// Only a user with a position can be too weak.
void Sensor::judge(const Node& node, Interval time)
{
    const bool occupied = d_spectrum.from_primary_users(node.index).peak > d_faintest_user ||
                          d_spectrum.peak_from_nodes(node.index) >= sensed_snr;
    const bool wrong =
        node.errors.chance(occupied ? d_air.missed_detection : d_air.false_detection);
    d_window.busy.push_back(occupied != wrong || d_spectrum.deaf(node.index, 0, time));
    if (d_period_meter)
        d_window.power.push_back(
            static_cast<float>(d_period_meter->threshold() *
                               d_period_meter->level(sensed_snr_at(node), node.policy_noise)));
}

double Sensor::sensed_snr_at(const Node& node)
{
    return (d_spectrum.from_primary_users(node.index).mean +
            d_spectrum.mean_from_nodes(node.index)) /
           d_spectrum.background();
}

// With cycles, a window is short enough for its statistics to matter, so they are the detector's.
double Sensor::measure(const Node& node, std::vector<float>* powers)
{
    Random& random = node.errors;
    const double signal = sensed_snr_at(node);
    double level = d_detector->level(signal, random);
    if (powers)
        powers->push_back(static_cast<float>(level * d_detector->threshold()));
    const double error = signal > 0 ? d_air.missed_detection : d_air.false_detection;
    if (error > 0 && random.chance(error))
        level = signal > 0 ? 0 : std::max(level, 1.01);
    return level;
}

// With bursts a window is a whole sensing period, and an error is a faint verdict.
float Sensor::control_level(const Node& node)
{
    if (d_detector)
        return static_cast<float>(measure(node, nullptr));
    const Spectrum::Level users = d_spectrum.from_primary_users(node.index);
    const double nodes = d_spectrum.mean_from_nodes(node.index);
    const bool occupied = users.peak > d_faintest_user || nodes >= sensed_snr;
    const bool wrong =
        node.errors.chance(occupied ? d_air.missed_detection : d_air.false_detection);
    return occupied == wrong ? 0 : static_cast<float>(1.01 + users.mean + nodes);
}

void Sensor::sense_control(const Node& node, Interval time)
{
    d_window.control_level.clear();
    for (int number = 0; number < d_control_channels; ++number) {
        d_spectrum.focus(nth_control_channel(number), time, node.index, node.index);
        d_window.control_level.push_back(control_level(node));
    }
    d_window.covers_ccc = d_window.control_level.front() > wide_user_level &&
                          std::count(d_window.busy.begin(), d_window.busy.end(), false) == 0;
}

} // namespace gr::mcdmac::sim
