#include "mac/spectrum/dcul.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

constexpr std::size_t most_nav_entries = 512;

} // namespace

double frequency_gain(const Params& params, int channel)
{
    const double ratio = params.control_hz / params.data_hz[channel];
    return ratio * ratio * ratio * ratio;
}

Dcul::Dcul(const Params& params) : d_tolerated(params.tolerated_interference)
{
    for (std::size_t channel = 0; channel < params.data_hz.size(); ++channel)
        d_frequency_gain.push_back(frequency_gain(params, channel));
}

void Dcul::reserve(Nanos now, NavEntry reservation)
{
    const auto outdated = [&](const NavEntry& kept) {
        if (kept.until <= now)
            return true;
        if (kept.minislots && !reservation.minislots)
            return kept.involves(reservation.heard_from) || kept.involves(reservation.its_peer);
        return kept.heard_from == reservation.heard_from &&
               (!kept.minislots || kept.its_peer == reservation.its_peer);
    };
    d_nav.erase(std::remove_if(d_nav.begin(), d_nav.end(), outdated), d_nav.end());
    if (d_nav.size() < most_nav_entries)
        d_nav.push_back(std::move(reservation));
}

void Dcul::release(NodeId node, NodeId peer)
{
    const auto is_its = [&](const NavEntry& kept) {
        return kept.involves(node) && (!kept.minislots || kept.involves(peer));
    };
    d_nav.erase(std::remove_if(d_nav.begin(), d_nav.end(), is_its), d_nav.end());
}

std::vector<DculEntry> Dcul::entries(Nanos now) const
{
    std::vector<DculEntry> entries(d_frequency_gain.size());
    for (std::size_t channel = 0; channel < entries.size(); ++channel) {
        entries[channel].channel = channel;
        entries[channel].primary_user = d_occupancy.is_busy(channel, now);
    }
    for (const NavEntry& reservation : d_nav) {
        if (reservation.until <= now)
            continue;
        const auto enter = [&](std::size_t channel, double power) {
            const double gain = reservation.gain * d_frequency_gain[channel];
            DculEntry& entry = entries[channel];
            entry.neighbour = true;
            entry.held |= reservation.minislots ? reservation.minislots : whole_cycles;
            entry.interference += power * gain;                              // equation 4
            entry.max_power = std::min(entry.max_power, d_tolerated / gain); // equation 5
        };
        // Neighbours allow for the most that a reservation may send. A burst has no ceilings.
        const std::vector<double>& ceilings = reservation.reply->terms.ceilings;
        for (std::size_t channel = 0; channel < ceilings.size(); ++channel)
            if (ceilings[channel] > 0)
                enter(channel, ceilings[channel]);
        if (ceilings.empty())
            for (const GrantedChannel& granted : reservation.reply->grant.channels)
                enter(granted.channel, granted.power);
    }
    return entries;
}

Nanos Dcul::next_release(Nanos now) const
{
    Nanos first = never;
    for (const NavEntry& reservation : d_nav)
        if (reservation.until > now)
            first = std::min(first, reservation.until);
    return first;
}

Nanos Dcul::engaged_until(NodeId node) const
{
    Nanos last = std::numeric_limits<Nanos>::min();
    for (const NavEntry& reservation : d_nav)
        if (reservation.involves(node) && !reservation.minislots)
            last = std::max(last, reservation.until);
    return last;
}

} // namespace gr::mcdmac::mac
