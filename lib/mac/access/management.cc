#include "mac/access/management.h"

#include "mac/frames/codec.h"
#include "mac/timing/schedule.h"

#include <algorithm>

namespace gr::mcdmac::mac {

// The offset stays the same, so a newcomer who listens for one slot hears a beacon. It lies after
// the handshakes that crowd the start of a slot.
ManagementFrames::ManagementFrames(Station& station, Random random)
    : d_station(station),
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
void ManagementFrames::queue_hello(const HelloDue& due)
{
    PendingHello& pending = d_hellos[due.peer];
    const bool is_news = due.hello.echo != 0 && due.hello.echo != pending.hello.echo;
    pending.hello.challenge = due.hello.challenge;
    if (due.hello.echo != 0)
        pending.hello.echo = due.hello.echo;
    const Nanos allowed = is_news ? d_station.now : pending.last_sent + d_station.params.slot;
    // The peer may be sounding, and deaf.
    const Nanos soonest = d_station.now + sounding_time(d_station.params);
    pending.due = std::min(pending.due, std::max(soonest, allowed));
}

bool ManagementFrames::owes_hello(NodeId peer) const
{
    const auto found = d_hellos.find(peer);
    return found != d_hellos.end() && found->second.due <= d_station.now;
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

Nanos ManagementFrames::next_due() const { return std::min(beacon_due(), hello_due()); }

Nanos ManagementFrames::hello_due() const
{
    Nanos due = never;
    for (const auto& [peer, pending] : d_hellos)
        due = std::min(due, pending.due);
    return due;
}

Nanos ManagementFrames::airtime() const { return control_airtime(d_station.params, hello_bytes); }

void ManagementFrames::send()
{
    const Nanos start = d_station.now + d_station.params.turnaround;
    const auto first = std::min_element(d_hellos.begin(), d_hellos.end(), [](auto& a, auto& b) {
        return a.second.due < b.second.due;
    });
    if (first == d_hellos.end() || first->second.due > d_station.now) {
        d_station.send_control(broadcast_id, Beacon{}, start);
        return;
    }
    d_station.send_control(first->first, first->second.hello, start);
    first->second.due = never;
    first->second.last_sent = d_station.now;
}

} // namespace gr::mcdmac::mac
