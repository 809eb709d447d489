#include "mac/queue/destinations.h"

#include "mac/frames/codec.h"
#include "mac/timing/airtime.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

// For all destinations together. Past it a queue still takes a few packets, so that unreachable
// peers cannot block a reachable one.
constexpr std::size_t most_queued_bytes = 32 << 20;
constexpr std::size_t assured_packets = 8;
constexpr std::size_t most_destinations = 1024;

// An RTS to a silent peer interrupts the live ones. These are the slots between such tries.
constexpr std::array<Nanos, 5> slots_between_tries{0, 1, 4, 12, 20};
constexpr int tries_at_once = 2;              // where there is no live one
constexpr Nanos slots_between_idle_tries = 5; // of a peer that is gone

} // namespace

std::optional<DropReason> Destinations::submit(Packet packet)
{
    const Params& params = d_station.params;
    const std::size_t size = packet.bytes.size();
    const bool is_broadcast = packet.to == broadcast_id;
    const bool broadcast_fits =
        size <= max_segment_bytes &&
        control_airtime(params, broadcast_header_bytes + size) <= params.slot / 2;

    std::optional<DropReason> refusal;
    if (packet.to == d_station.id)
        refusal = DropReason::bad_address;
    else if (size == 0 || size > max_packet_bytes || (is_broadcast && !broadcast_fits))
        refusal = DropReason::bad_size;
    else if (room(packet.to) == 0 && !(packet.flow_hash && drop_waiting(packet.to)))
        refusal = DropReason::queue_full;

    if (refusal) {
        d_station.report(packet, 0, TxStatus::refused, *refusal);
    } else if (is_broadcast) {
        broadcasts.push(std::move(packet));
    } else if (Destination* destination = find_or_add(packet.to)) {
        destination->load.add(params, d_station.now, size);
        destination->has_flood = !destination->is_light(params, d_station.now);
        destination->queue.push(std::move(packet));
    }
    return refusal;
}

bool Destinations::drop_waiting(NodeId to)
{
    Destination* destination = find(to);
    return to == broadcast_id ? broadcasts.drop_waiting()
                              : destination && destination->queue.drop_waiting();
}

std::size_t Destinations::room(NodeId to) const
{
    std::size_t used = 0;
    if (to == broadcast_id)
        used = broadcasts.size();
    else if (const auto peer = d_peers.find(to); peer != d_peers.end())
        used = peer->second.queue.size();
    else if (d_peers.size() >= most_destinations)
        return 0;
    const std::size_t affordable =
        (most_queued_bytes - std::min(most_queued_bytes, d_station.queued_bytes)) /
        max_packet_bytes;
    const std::size_t limit =
        std::min(d_station.params.queue_packets, std::max(assured_packets, used + affordable));
    return limit - std::min(limit, used);
}

bool Destinations::has_ready_besides(NodeId peer) const
{
    return broadcasts.size() > 0 ||
           std::any_of(d_peers.begin(), d_peers.end(), [&](const auto& entry) {
               const Destination& other = entry.second;
               return entry.first != peer && other.queue.size() > 0 &&
                      (other.unanswered == 0 || other.retry_at <= d_station.now);
           });
}

void Destinations::note_heard(NodeId peer)
{
    Destination* destination = find(peer);
    if (!destination || destination->unanswered == 0)
        return;
    destination->unanswered = 0;
    destination->silent_since = never;
    destination->is_gone = false;
    destination->retry_at = std::min(destination->retry_at, d_station.now);
}

void Destinations::note_unanswered(NodeId peer)
{
    const Params& params = d_station.params;
    const Nanos now = d_station.now;
    Destination& silent = *find(peer);
    constexpr int last_step = slots_between_tries.size();
    silent.unanswered = std::min(silent.unanswered + 1, last_step);
    silent.silent_since = std::min(silent.silent_since, now);

    // A live node would have sent a beacon by now.
    const Nanos patience =
        std::max(params.retry_limit, slots_between_own_beacons + 2) * params.slot;
    if (silent.unanswered == last_step && now - silent.silent_since >= patience) {
        d_station.neighbours.note_gone(peer);
        silent.is_gone = true;
        while (silent.queue.size() > 0 && !silent.queue.front().persistent)
            silent.queue.pop(TxStatus::dropped, DropReason::retry_limit);
    }

    const bool serves_others =
        peer != d_in_use && now - d_in_use_at < slots_between_idle_tries * params.slot;
    const Nanos slots = serves_others    ? slots_between_tries.at(silent.unanswered - 1)
                        : silent.is_gone ? slots_between_idle_tries
                                         : 0;
    // From the slot's start, so that one interruption serves for several peers.
    if (slots > 0)
        silent.retry_at = d_station.view.clock.slot_start(now) + slots * params.slot;
    else if (silent.unanswered > tries_at_once)
        silent.retry_at =
            now + std::min(1 << (silent.unanswered - 1), params.max_window) * params.backoff_slot;
    // The try that may find it gone is not put off.
    if (const Nanos deadline = silent.silent_since + patience; now < deadline)
        silent.retry_at = std::min(silent.retry_at, deadline);
}

Destination* Destinations::find(NodeId peer)
{
    const auto found = d_peers.find(peer);
    return found == d_peers.end() ? nullptr : &found->second;
}

Destination* Destinations::find_or_add(NodeId peer)
{
    if (!d_peers.count(peer) && d_peers.size() < most_destinations)
        d_peers.emplace(peer, Destination{SendQueue(d_station, d_first_sequence)});
    return find(peer);
}

// New queues number on from the forgotten ones, or a peer could take packets for duplicates.
void Destinations::forget_idle(const std::vector<NodeId>& in_use)
{
    if (d_peers.size() <= most_destinations / 2)
        return;
    for (auto peer = d_peers.begin(); peer != d_peers.end();) {
        const SendQueue& queue = peer->second.queue;
        if (queue.size() > 0 || std::count(in_use.begin(), in_use.end(), peer->first) > 0) {
            ++peer;
            continue;
        }
        d_first_sequence = std::max(d_first_sequence, queue.oldest());
        peer = d_peers.erase(peer);
    }
}

} // namespace gr::mcdmac::mac
