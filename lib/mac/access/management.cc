#include "mac/access/management.h"

#include "mac/access/control_channels.h"
#include "mac/frames/codec.h"
#include "mac/timing/schedule.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

constexpr int most_slots_of_delay = 9; // an echo must come before its challenge expires
constexpr int hellos_of_a_meeting = 2;
constexpr std::size_t strangers_of_a_crowd = 4;

} // namespace

// The offset stays the same, so a newcomer who listens for one slot hears a beacon. It lies after
// the handshakes that crowd the start of a slot.
ManagementFrames::ManagementFrames(Station& station, Random random)
    : d_station(station), d_random(random.fork(1)),
      d_beacon_offset(static_cast<Nanos>(station.params.slot * (0.4 + 0.4 * random.uniform()))),
      d_last_in_step(station.now), d_last_lagging(station.now)
{
}

void ManagementFrames::hear(const RxFrame& heard)
{
    const bool lags = heard.clock_lead < -d_station.params.guard / 2;
    if (!lags)
        d_last_in_step = std::max(d_last_in_step, heard.signal.time.start);
    // If this node's clock just jumped forward, its earlier neighbours now lag.
    if (lags || heard.clock_lead > d_station.params.guard)
        d_last_lagging = d_station.now;
}

// Replayed frames could trigger endless challenges, so a repeat is limited to one a slot.
bool ManagementFrames::queue_hello(const HelloDue& due)
{
    if (d_station.now - d_last_hello > 2 * most_slots_of_delay * d_station.params.slot)
        d_sent_lately = 0;
    PendingHello& pending = d_hellos[due.peer];
    const bool is_news = due.hello.echo != 0 && due.hello.echo != pending.hello.echo;
    pending.hello.challenge = due.hello.challenge;
    if (due.hello.echo != 0)
        pending.hello.echo = due.hello.echo;
    const Nanos allowed = is_news ? d_station.now : pending.last_sent + d_station.params.slot;
    // The peer may be sounding, and deaf.
    Nanos soonest = d_station.now + sounding_time(d_station.params);
    if (d_station.cycles) {
        d_station.hellos_expected_until = d_station.now + longest_delay(d_hellos.size());
        // All who hear a newcomer have a Hello for it.
        if (d_greeting_at < d_station.now)
            d_greeting_at =
                d_station.now +
                static_cast<Nanos>(d_random.below(longest_delay(d_hellos.size() - 1) + 1));
        soonest = d_greeting_at;
    }
    pending.due = std::min(pending.due, std::max(soonest, allowed));
    return allowed <= d_station.now;
}

// Nothing says that a Hello collided, except that more of them are needed.
Nanos ManagementFrames::longest_delay(std::size_t rivals) const
{
    const Params& params = d_station.params;
    const Nanos doubling = d_sent_lately < hellos_of_a_meeting ? 0 : Nanos{1} << d_sent_lately;
    return std::min(8 * std::max(static_cast<Nanos>(rivals), doubling) * params.backoff_slot,
                    most_slots_of_delay * params.slot);
}

std::size_t ManagementFrames::pending_hellos() const
{
    return std::count_if(d_hellos.begin(), d_hellos.end(),
                         [](const auto& entry) { return entry.second.due != never; });
}

bool ManagementFrames::is_among_strangers() const
{
    return d_station.cycles && pending_hellos() >= strangers_of_a_crowd;
}

// Up to an eighth of a slot's worth.
std::size_t ManagementFrames::hellos_in_a_frame() const
{
    if (!d_station.cycles)
        return 1;
    const std::size_t room = frame_capacity(d_station.params, 0, d_station.params.slot / 8);
    const std::size_t most = 1 + (room - std::min(room, hello_bytes + 1)) / further_hello_bytes;
    return std::clamp<std::size_t>(pending_hellos(), 1, most);
}

bool ManagementFrames::owes_hello(NodeId peer) const
{
    const auto found = d_hellos.find(peer);
    return found != d_hellos.end() && found->second.due <= std::max(d_station.now, d_greeting_at);
}

Nanos ManagementFrames::beacon_due() const
{
    const Params& params = d_station.params;
    const Nanos own = d_station.last_control().start;
    if (d_last_lagging > own)
        return d_station.now;
    if (params.slot_sync != SlotSync::agreed)
        return never;
    const Nanos quiet_since =
        std::clamp(d_last_in_step, own, own + (slots_between_own_beacons - 1) * params.slot);
    return d_station.view.clock.next_slot(quiet_since) + d_beacon_offset;
}

Nanos ManagementFrames::next_due() const { return std::min(beacon_due(), urgent_due()); }

Nanos ManagementFrames::urgent_due() const
{
    return std::min(hello_due(), d_station.controls ? d_station.controls->notice_due() : never);
}

Nanos ManagementFrames::hello_due() const
{
    Nanos due = never;
    for (const auto& [peer, pending] : d_hellos)
        due = std::min(due, pending.due);
    return due;
}

Nanos ManagementFrames::airtime() const
{
    const std::size_t further =
        d_station.cycles ? 1 + (hellos_in_a_frame() - 1) * further_hello_bytes : 0;
    return control_airtime(d_station.params, hello_bytes + further);
}

void ManagementFrames::send()
{
    if (hello_due() > d_station.now) {
        d_station.send_control(broadcast_id, Beacon{}, d_station.now + d_station.params.turnaround);
        return;
    }
    d_last_hello = d_station.now;
    d_sent_lately = std::min(d_sent_lately + 1, 8);
    send_hellos(false);
}

bool ManagementFrames::reply(NodeId peer)
{
    const Nanos start = d_station.now + d_station.params.turnaround;
    if (!d_station.may_send({start, start + airtime()}))
        return false;
    d_hellos.at(peer).due = long_ago;
    send_hellos(true);
    return true;
}

// It goes to a node that is challenged, which replies at once. So a crowd that starts together
// passes the CCC from node to node, without collisions.
void ManagementFrames::send_hellos(bool is_reply)
{
    std::vector<std::pair<NodeId, Hello>> all;
    for (std::size_t count = hellos_in_a_frame(); count > 0; --count) {
        const auto first = std::min_element(d_hellos.begin(), d_hellos.end(), [](auto& a, auto& b) {
            return a.second.due < b.second.due;
        });
        first->second.due = never;
        first->second.last_sent = d_station.now;
        all.emplace_back(first->first, first->second.hello);
    }
    if (const std::size_t first = is_reply;
        all.size() > first) // or the lowest id would get them all
        std::swap(all[first], all[first + d_random.below(all.size() - first)]);
    std::stable_partition(all.begin(), all.end(),
                          [](auto& each) { return each.second.challenge != 0; });
    d_station.send_control(all[0].first, Hellos{all[0].second, {all.begin() + 1, all.end()}},
                           d_station.now + d_station.params.turnaround);
}

} // namespace gr::mcdmac::mac
