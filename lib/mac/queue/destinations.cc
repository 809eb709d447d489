#include "mac/queue/destinations.h"

#include "mac/frames/codec.h"
#include "mac/timing/airtime.h"

namespace gr::mcdmac::mac {
namespace {

// For all destinations together. Past it a queue still takes a few packets, so that unreachable
// peers cannot block a reachable one.
constexpr std::size_t most_queued_bytes = 32 << 20;
constexpr std::size_t assured_packets = 8;
constexpr std::size_t most_destinations = 1024;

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

    if (refusal)
        d_station.report(packet, 0, TxStatus::refused, *refusal);
    else if (is_broadcast)
        broadcasts.push(std::move(packet));
    else if (Destination* destination = find_or_add(packet.to))
        destination->queue.push(std::move(packet));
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
void Destinations::forget_idle(NodeId in_use)
{
    if (d_peers.size() <= most_destinations / 2)
        return;
    for (auto peer = d_peers.begin(); peer != d_peers.end();) {
        const SendQueue& queue = peer->second.queue;
        if (queue.size() > 0 || peer->first == in_use) {
            ++peer;
            continue;
        }
        d_first_sequence = std::max(d_first_sequence, queue.oldest());
        peer = d_peers.erase(peer);
    }
}

} // namespace gr::mcdmac::mac
