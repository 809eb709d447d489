#include "mac/control_scheduler.h"

#include "mac/access/control_channels.h"
#include "mac/frames/codec.h"

namespace gr::mcdmac::mac {

ControlScheduler::ControlScheduler(Station& station, Contention& contention,
                                   Destinations& destinations, const Reservations& reservations,
                                   ShortPackets& short_packets, Initiator& initiator,
                                   const Responder& responder, ManagementFrames& management,
                                   const Random& random)
    : d_station(station), d_contention(contention), d_destinations(destinations),
      d_reservations(reservations), d_short_packets(short_packets), d_initiator(initiator),
      d_responder(responder), d_management(management),
      d_peers(d_station, d_destinations, d_reservations, d_short_packets),
      d_paging(d_station, random.fork(4)), d_notices(d_station, random.fork(5)),
      d_shortest_exchange(shortest_exchange(d_station.params))
{
}

bool ControlScheduler::is_busy() const
{
    return d_initiator.is_busy() || d_responder.is_busy() || d_reservations.is_busy() ||
           d_short_packets.is_busy();
}

void ControlScheduler::plan()
{
    const Nanos now = d_station.now;
    d_wake = never;
    if (d_contention.carrier_busy() || is_busy())
        return d_contention.freeze();
    if (!d_task || d_task->valid_until <= now)
        d_task = next_task();
    const Task& task = *d_task;
    d_wake = task.valid_until;
    if (task.purpose == Task::Purpose::blocked)
        return d_contention.freeze();
    d_contention.resume(d_responder.busy_until(), place(task));
    if (task.purpose != Task::Purpose::nothing)
        d_wake = std::min(d_wake, std::max(now, d_contention.expiry()));
}

ControlScheduler::Task ControlScheduler::next_task() const
{
    const Params& params = d_station.params;
    const Nanos now = d_station.now;
    if (d_station.ccc_has_user())
        return {Task::Purpose::blocked};
    const Nanos announce_at = d_management.next_due();
    const bool has_broadcast = d_destinations.broadcasts.size() > 0;
    const bool has_unicast = d_destinations.has_unicast() && !d_management.is_among_strangers();
    if (announce_at > now && !has_broadcast && !has_unicast)
        return {Task::Purpose::nothing, announce_at};

    const Nanos start = now + params.turnaround;
    const Interval period = d_station.sending_period(start);
    if (start < period.start)
        return {Task::Purpose::blocked, period.start - params.turnaround};
    const auto too_late = [&](Nanos length) { return period.end - length - params.turnaround + 1; };

    Task blocked{Task::Purpose::blocked, d_station.view.clock.next_slot(start) - params.turnaround};
    // An RTS tells the time as well as a beacon, which must not take the slot's only chance.
    const Nanos beacon_time =
        d_management.airtime() + params.difs + params.min_window * params.backoff_slot;
    const bool has_one_chance = period.end - period.start < 2 * beacon_time + d_shortest_exchange ||
                                d_contention.policy_drew();
    const bool rts_will_do = has_one_chance && has_unicast && d_management.hello_due() > now &&
                             now < too_late(d_shortest_exchange) && d_peers.next().peer;
    if (announce_at > now)
        blocked.valid_until = std::min(blocked.valid_until, announce_at);
    else if (const Nanos until = too_late(d_management.airtime()); now < until && !rts_will_do)
        return {Task::Purpose::announce, until};

    std::optional<Task> broadcast;
    if (has_broadcast) {
        const std::size_t bytes = d_destinations.broadcasts.front().bytes.size();
        const Nanos until = too_late(control_airtime(params, broadcast_header_bytes + bytes));
        if (now < until)
            broadcast = {Task::Purpose::broadcast, until};
    }
    const Nanos until = too_late(d_shortest_exchange);
    const bool same_slot = d_station.cycles || start < d_station.view.dcul.sensed_until();
    if (has_unicast && now < until && same_slot && !(broadcast && d_broadcast_next)) {
        const RoundRobin::NextPeer next_peer = d_peers.next();
        if (next_peer.peer)
            return {next_peer.is_short ? Task::Purpose::short_packet : Task::Purpose::request,
                    until, *next_peer.peer};
        blocked.valid_until = std::min(blocked.valid_until, next_peer.retry_at);
    }
    return broadcast.value_or(blocked);
}

// A plain backoff would always lose to links that take turns. So a broadcast or a Hello goes as
// a newcomer does, though not so often that it would shut them out.
// So does a short packet, until it has met another.
std::optional<Turns::Place> ControlScheduler::place(const Task& task) const
{
    if (task.purpose == Task::Purpose::request)
        return d_contention.place_of(task.peer);
    if (task.purpose == Task::Purpose::short_packet && d_short_packets.tries(task.peer) == 0)
        return Turns::Place{};
    const bool is_urgent =
        task.purpose == Task::Purpose::broadcast ||
        (task.purpose == Task::Purpose::announce && d_management.urgent_due() <= d_station.now);
    const bool has_rested = d_station.now - d_last_unasked >= d_station.params.slot / 4;
    return is_urgent && has_rested ? d_contention.place_of(broadcast_id) : std::nullopt;
}

void ControlScheduler::on_timer()
{
    if (timer() == d_paging.timer())
        page();
    else if (timer() == d_notices.timer())
        page_notice();
    else if (d_task && d_task->valid_until > d_station.now)
        send(*d_task);
}

void ControlScheduler::send(const Task& task)
{
    if (task.purpose == Task::Purpose::request) {
        request(task.peer);
        d_broadcast_next = true;
    } else if (task.purpose == Task::Purpose::short_packet) {
        d_peers.note_short_packet(task.peer);
        d_short_packets.send(task.peer);
        d_broadcast_next = true;
    } else if (task.purpose == Task::Purpose::broadcast) {
        broadcast();
        d_broadcast_next = false;
        d_last_unasked = d_station.now;
    } else {
        d_management.send();
        d_last_unasked = d_station.now;
    }
    d_contention.redraw();
}

void ControlScheduler::request(NodeId peer)
{
    d_peers.note_request(peer);
    d_initiator.request(peer);
}

void ControlScheduler::broadcast()
{
    SendQueue& queue = d_destinations.broadcasts;
    const Packet& packet = queue.front();
    d_station.send_control(broadcast_id,
                           Broadcast{{d_station.boot, queue.oldest()}, packet.port, packet.bytes},
                           d_station.now + d_station.params.turnaround);
    queue.pop(TxStatus::broadcast);
}

void ControlScheduler::page()
{
    if (!d_paging.on_timer() || is_busy() || d_station.ccc_has_user())
        return;
    if (const std::optional<NodeId> peer = d_peers.next().peer) {
        request(*peer);
        d_contention.redraw();
    }
}

void ControlScheduler::page_notice()
{
    if (!d_notices.on_timer(d_station.controls->paging_chance()) || is_busy() ||
        d_station.ccc_has_user())
        return;
    d_station.send_control(broadcast_id, Beacon{}, d_station.now + d_station.params.turnaround);
    d_contention.redraw();
}

} // namespace gr::mcdmac::mac
