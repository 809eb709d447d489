#include "mac/link/round_robin.h"

#include "mac/spectrum/link_gains.h"

namespace gr::mcdmac::mac {
namespace {

// A peer that has been passed over for so long is waited for, though not for ever.
constexpr int slots_until_overdue = 4;
constexpr int slots_of_waiting = 5;
constexpr int slots_of_listening = 2; // for one that is silent, and may be gone

} // namespace

RoundRobin::RoundRobin(const Station& station, const Destinations& destinations,
                       const Reservations& reservations, const ShortPackets& short_packets)
    : d_station(station), d_destinations(destinations), d_reservations(reservations),
      d_short_packets(short_packets)
{
}

Nanos RoundRobin::free_at(NodeId peer) const
{
    return d_station.view.dcul.engaged_until(peer) +
           (d_station.cycles ? closing_time(d_station.params) : 0);
}

bool RoundRobin::still_waits(const PassedOver& passed) const
{
    const auto found = d_destinations.all().find(passed.peer);
    return found != d_destinations.all().end() && found->second.queue.size() > 0 &&
           found->second.queue.oldest() == passed.oldest && !d_reservations.holds(passed.peer) &&
           d_station.now - passed.since <
               (slots_until_overdue + slots_of_waiting) * d_station.params.slot;
}

void RoundRobin::note_request(NodeId asked)
{
    d_last = asked;
    if (!d_station.cycles)
        return;
    const Nanos now = d_station.now;
    d_passed_over.erase(std::remove_if(d_passed_over.begin(), d_passed_over.end(),
                                       [&](auto& passed) { return !still_waits(passed); }),
                        d_passed_over.end());
    for (const auto& [id, peer] : d_destinations.all()) {
        // A known peer that has just fallen silent may have begun a term while this node was deaf.
        const bool seems_engaged = peer.control_gain > 0 && peer.unanswered > 0 &&
                                   now < peer.silent_since + d_station.params.slot;
        const auto is_its = [wanted = id](const PassedOver& each) { return each.peer == wanted; };
        if (peer.queue.size() > 0 && (free_at(id) > now || seems_engaged) &&
            std::none_of(d_passed_over.begin(), d_passed_over.end(), is_its))
            d_passed_over.push_back({id, peer.queue.oldest(), now});
    }
}

// Two nodes whose terms with others overlap would otherwise never be free at the same time. While
// it waits, this node hears the peer's next handshake, and so learns when to ask.
std::optional<RoundRobin::NextPeer> RoundRobin::overdue_peer() const
{
    const Nanos now = d_station.now;
    for (const PassedOver& passed : d_passed_over) {
        const Nanos slots_late = (now - passed.since) / d_station.params.slot - slots_until_overdue;
        if (slots_late < 0 || !still_waits(passed))
            continue;
        const Destination& peer = d_destinations.all().at(passed.peer);
        const bool has_refused = peer.unanswered == 0 && peer.retry_at > now;
        if (has_refused || (peer.unanswered > 0 && slots_late >= slots_of_listening))
            continue;
        if (const Nanos ready = std::max(peer.retry_at, free_at(passed.peer)); ready > now)
            return NextPeer{std::nullopt, ready};
        if (has_channel_for(passed.peer, peer, d_station.usable_channels()))
            return NextPeer{passed.peer};
    }
    return std::nullopt;
}

// Destinations take turns, so that an unreachable or busy one does not block the others.
RoundRobin::NextPeer RoundRobin::next() const
{
    if (const std::optional<NextPeer> overdue = overdue_peer())
        return *overdue;
    std::vector<DculEntry> channels;
    NextPeer next_peer;
    const auto& peers = d_destinations.all();
    auto next = peers.upper_bound(d_last);
    for (std::size_t looked = 0; looked < peers.size(); ++looked, ++next) {
        if (next == peers.end())
            next = peers.begin();
        const Destination& peer = next->second;
        if (peer.queue.size() == 0 || d_reservations.holds(next->first))
            continue;
        if (channels.empty()) {
            channels = d_station.usable_channels();
            next_peer.retry_at = d_station.next_release();
        }
        const Nanos ready = std::max(peer.retry_at, free_at(next->first));
        if (ready > d_station.now)
            next_peer.retry_at = std::min(next_peer.retry_at, ready);
        else if (d_short_packets.suits(next->first))
            return {next->first, never, true};
        else if (has_channel_for(next->first, peer, channels))
            return {next->first, never};
    }
    return next_peer;
}

bool RoundRobin::has_channel_for(NodeId id, const Destination& peer,
                                 const std::vector<DculEntry>& dcul) const
{
    const Params& params = d_station.params;
    const auto has_usable = [&](const std::vector<DculEntry>& channels) {
        return std::any_of(channels.begin(), channels.end(), [&](const DculEntry& entry) {
            const double control_gain = peer.control_gain > 0 ? peer.control_gain : 1e9;
            const double gain = first_guess_gain(params, control_gain, entry.channel);
            return has_room(params, entry, gain) &&
                   (!d_station.cycles || is_worth_sharing(params, entry, gain));
        });
    };
    if (has_usable(dcul))
        return true;
    if (!d_station.cycles)
        return false;
    const LightLinks& light = d_reservations.light_links();
    const Minislots wanted = d_reservations.wanted_minislots(id);
    return wanted ? light.has_room(id, wanted, dcul) : has_usable(light.cleared(id, dcul));
}

} // namespace gr::mcdmac::mac
