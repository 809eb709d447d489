#include "sim/events/spectrum.h"

#include <algorithm>
#include <tuple>

namespace gr::mcdmac::sim {
namespace {

// `part` starts within `whole`.
double share_of(Interval whole, Interval part)
{
    return 1.0 * (std::min(part.end, whole.end) - part.start) / (whole.end - whole.start);
}

} // namespace

Spectrum::Spectrum(const Scenario& scenario, const mac::Params& params, const Links& links,
                   const PrimaryUsers& primary_users)
    : d_links(links), d_primary_users(primary_users), d_interference(scenario.air.interference),
      d_two_radios(params.radios == 2), d_has_users(!scenario.primary_users.empty()),
      d_contested(has_contested_control(scenario)),
      d_memory(2 * params.sensing + params.turnaround),
      d_first_channel(scenario.band.first_channel()),
      d_channels(scenario.band.end_channel() - d_first_channel, {SignalGrid(links), {}, d_memory}),
      d_couplings{FarCoupling(links, control_channel), FarCoupling(links, 0)},
      d_sending(2 * scenario.nodes.size()), d_steady(scenario.nodes.size() * d_channels.size())
{
    if (!d_contested)
        d_channels.front().memory = 0; // no window looks at the CCC
}

std::size_t Spectrum::radio(std::size_t node, int channel) const
{
    return 2 * node + (d_two_radios && is_control_channel(channel));
}

void Spectrum::add(Nanos now, int channel, const ChannelSignal& emission)
{
    const Nanos length = emission.time.end - emission.time.start;
    Channel& used = d_channels[channel - d_first_channel];
    used.memory = std::max(used.memory, length);
    used.signals.add(emission, now - used.memory);
    if (d_links.has_cutoff()) {
        used.load.add(emission.time, emission.power);
        d_couplings[channel > control_channel].add(emission.from,
                                                   emission.power * static_cast<double>(length));
    }

    d_memory = std::max(d_memory, length);
    std::vector<Interval>& sending = d_sending[radio(emission.from, channel)];
    sending.erase(sending.begin(), std::find_if(sending.begin(), sending.end(), [&](Interval own) {
                      return own.end >= now - d_memory;
                  }));
    Interval joined = emission.time;
    // Only a node that has restarted can issue a burst that starts before its last one.
    for (; !sending.empty() && sending.back().end >= joined.start; sending.pop_back())
        joined = {std::min(joined.start, sending.back().start),
                  std::max(joined.end, sending.back().end)};
    sending.push_back(joined);
}

double Spectrum::load(int channel, Interval time)
{
    Channel& used = d_channels[channel - d_first_channel];
    return d_links.has_cutoff() ? used.load.mean(time, time.end - used.memory) : 0;
}

void Spectrum::focus(int channel, Interval time, std::size_t except_from, std::size_t around,
                     double radius_m)
{
    d_channel = channel;
    d_background = is_control_channel(channel) ? 1 : 1 + d_interference;
    d_time = time;
    d_load = load(channel, time);
    d_overlapping.clear();
    d_has_edges = false;
    if (d_links.has_cutoff() && d_load == 0)
        return;

    const double distance_m = d_links.cutoff_m(channel) + radius_m;
    d_channels[channel - d_first_channel].signals.around(
        around, distance_m, time.start, [&](const ChannelSignal& other) {
            if (!mac::overlap(other.time, time) ||
                d_links.propagation().distance_m2(other.from, around) > distance_m * distance_m)
                return;
            const Interval part{std::max(other.time.start, time.start), other.time.end};
            if (other.from == except_from)
                d_load -= other.power * share_of(time, part);
            else
                d_overlapping.push_back({part, other.from, other.power});
        });
}

Spectrum::Level Spectrum::from_primary_users(std::size_t receiver)
{
    Level level;
    if (!d_has_users || (d_channel == control_channel && !d_contested))
        return level;
    Steady& steady = d_steady[receiver * d_channels.size() + d_channel - d_first_channel];
    for (Nanos time = d_time.start; time < d_time.end; time = steady.time.end) {
        if (time < steady.time.start || time >= steady.time.end) {
            const PrimaryUsers::Activity state = d_primary_users.at(d_channel, time, receiver);
            steady = {{time, state.until}, state.snr};
        }
        level.peak = std::max(level.peak, steady.snr);
        level.mean += steady.snr * share_of(d_time, {time, steady.time.end});
    }
    return level;
}

inline double Spectrum::arriving(const ChannelSignal& signal, std::size_t receiver) const
{
    const double snr = signal.power * d_links.mean_snr(signal.from, receiver) *
                       d_links.propagation().channel_gain(d_channel);
    return snr * d_links.is_near(signal.from, receiver, d_channel);
}

double Spectrum::from_afar(std::size_t receiver) const
{
    constexpr double rounding = 1e-9;
    if (d_load < rounding)
        return 0;
    double load = d_load;
    for (const ChannelSignal& other : d_overlapping)
        load -= other.power * share_of(d_time, other.time) *
                d_links.is_near(other.from, receiver, d_channel);
    if (load < rounding)
        return 0;
    return load * d_links.propagation().channel_gain(d_channel) *
           d_couplings[d_channel > control_channel].of_far_load(receiver);
}

double Spectrum::mean_from_nodes(std::size_t receiver) const
{
    double mean = from_afar(receiver);
    for (const ChannelSignal& other : d_overlapping)
        mean += arriving(other, receiver) * share_of(d_time, other.time) *
                d_links.fade(other.from, receiver, d_channel, other.time.start).gain;
    return mean;
}

// The sum can only rise when a signal starts, so what ends after the last start is left out.
void Spectrum::find_edges()
{
    d_edges.clear();
    Nanos last_start = d_time.start;
    for (const ChannelSignal& other : d_overlapping)
        last_start = std::max(last_start, other.time.start);
    for (std::uint32_t signal = 0; signal < d_overlapping.size(); ++signal) {
        const Interval time = d_overlapping[signal].time;
        if (time.start > d_time.start)
            d_edges.push_back({time.start, signal, true});
        if (time.end <= last_start)
            d_edges.push_back({time.end, signal, false});
    }
    std::sort(d_edges.begin(), d_edges.end(), [](const Edge& a, const Edge& b) {
        return 2 * a.time + a.starts < 2 * b.time + b.starts;
    });
    d_arriving.resize(d_overlapping.size());
    d_has_edges = true;
}

std::pair<double, Nanos> Spectrum::sum_at(Nanos moment, std::size_t receiver)
{
    double sum = 0;
    Nanos until = never;
    for (std::size_t signal = 0; signal < d_overlapping.size(); ++signal) {
        const ChannelSignal& other = d_overlapping[signal];
        double snr = arriving(other, receiver);
        if (d_links.fades() && snr > 0 && moment < other.time.end) {
            const Links::Fade fade = d_links.fade(other.from, receiver, d_channel, moment);
            snr *= fade.gain;
            until = std::min(until, fade.until);
        }
        d_arriving[signal] = snr;
        sum += snr * ((other.time.start <= moment) & (moment < other.time.end));
    }
    return {sum, until};
}

double Spectrum::peak_from_nodes(std::size_t receiver)
{
    const double far = from_afar(receiver);
    if (d_overlapping.empty())
        return far;
    if (!d_has_edges)
        find_edges();
    auto [sum, fades_until] = sum_at(d_time.start, receiver);
    double peak = sum;
    Nanos summed_at = d_time.start;
    for (const Edge& edge : d_edges) {
        if (edge.starts && edge.time >= fades_until) {
            summed_at = edge.time;
            std::tie(sum, fades_until) = sum_at(summed_at, receiver);
        } else if (edge.time > summed_at) {
            sum += edge.starts ? d_arriving[edge.signal] : -d_arriving[edge.signal];
        }
        peak = std::max(peak, sum);
    }
    return peak + far;
}

bool Spectrum::deaf(std::size_t node, int channel, Interval time) const
{
    const std::vector<Interval>& sending = d_sending[radio(node, channel)];
    for (auto own = sending.rbegin(); own != sending.rend() && own->end > time.start; ++own)
        if (own->start < time.end)
            return true;
    return false;
}

} // namespace gr::mcdmac::sim
