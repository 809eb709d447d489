#include "sim/events/spectrum.h"

#include <algorithm>

namespace gr::mcdmac::sim {
namespace {

bool overlap(Interval a, Interval b) { return a.start < b.end && b.start < a.end; }

// `part` starts within `whole`.
double share_of(Interval whole, Interval part)
{
    return 1.0 * (std::min(part.end, whole.end) - part.start) / (whole.end - whole.start);
}

} // namespace

Spectrum::Spectrum(const Scenario& scenario, const mac::Params& params, const Links& links,
                   const PrimaryUsers& primary_users)
    : d_links(links), d_primary_users(primary_users), d_interference(scenario.air.interference),
      d_two_radios(params.radios == 2), d_memory(2 * params.sensing),
      d_channels(params.data_hz.size() + 1), d_sending(2 * scenario.nodes.size()),
      d_steady(scenario.nodes.size() * params.data_hz.size())
{
}

std::size_t Spectrum::radio(std::size_t node, int channel) const
{
    return 2 * node + (d_two_radios && channel == control_channel);
}

void Spectrum::add(Nanos now, int channel, const ChannelSignal& emission)
{
    d_memory = std::max(d_memory, emission.time.end - emission.time.start);
    const Nanos forgotten = now - d_memory;

    std::vector<ChannelSignal>& emissions = d_channels[channel - control_channel];
    emissions.erase(
        std::remove_if(emissions.begin(), emissions.end(),
                       [&](const ChannelSignal& old) { return old.time.end < forgotten; }),
        emissions.end());
    emissions.push_back(emission);

    std::deque<Interval>& sending = d_sending[radio(emission.from, channel)];
    while (!sending.empty() && sending.front().end < forgotten)
        sending.pop_front();
    Interval joined = emission.time;
    // Only a node that has restarted can issue a burst that starts before its last one.
    for (; !sending.empty() && sending.back().end >= joined.start; sending.pop_back())
        joined = {std::min(joined.start, sending.back().start),
                  std::max(joined.end, sending.back().end)};
    sending.push_back(joined);
}

void Spectrum::focus(int channel, Interval time, std::size_t except_from)
{
    d_channel = channel;
    d_overlapping.clear();
    for (const ChannelSignal& other : d_channels[channel - control_channel])
        if (overlap(other.time, time) && other.from != except_from)
            d_overlapping.push_back({{std::max(other.time.start, time.start), other.time.end},
                                     other.from,
                                     other.power});

    d_background = channel == control_channel ? 1 : 1 + d_interference;
    d_time = time;
}

Spectrum::Level Spectrum::from_primary_users(std::size_t receiver)
{
    Level level;
    if (d_channel == control_channel)
        return level;
    Steady& steady = d_steady[receiver * (d_channels.size() - 1) + d_channel];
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

double Spectrum::mean_from_nodes(std::size_t receiver) const
{
    double mean = 0;
    for (const ChannelSignal& other : d_overlapping)
        mean += other.power * d_links.snr(other.from, receiver, d_channel, other.time.start) *
                share_of(d_time, other.time);
    return mean;
}

double Spectrum::peak_from_nodes(std::size_t receiver) const
{
    // The sum can only rise when a signal starts.
    double peak = 0;
    for (const ChannelSignal& latest : d_overlapping) {
        const Nanos moment = latest.time.start;
        double sum = 0;
        for (const ChannelSignal& other : d_overlapping)
            if (other.time.start <= moment && moment < other.time.end)
                sum += other.power * d_links.snr(other.from, receiver, d_channel, moment);
        peak = std::max(peak, sum);
    }
    return peak;
}

bool Spectrum::deaf(std::size_t node, int channel, Interval time) const
{
    const std::deque<Interval>& sending = d_sending[radio(node, channel)];
    for (auto own = sending.rbegin(); own != sending.rend() && own->end > time.start; ++own)
        if (own->start < time.end)
            return true;
    return false;
}

} // namespace gr::mcdmac::sim
