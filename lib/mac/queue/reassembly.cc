#include "mac/queue/reassembly.h"

namespace gr::mcdmac::mac {
namespace {

// For all peers together. A sender learns from the ACK that its packets were discarded.
constexpr std::size_t most_held_bytes = 32 << 20;
constexpr std::size_t bookkeeping_bytes = 160;

} // namespace

void Reassembly::align(NodeId peer, std::uint32_t boot, std::uint32_t oldest)
{
    ReceiveWindow& window = d_windows[peer];
    if (window.boot != boot)
        switch_boot(window, {boot, oldest});
    const auto given_up = static_cast<std::int32_t>(oldest - window.next);
    window.next += std::max(0, given_up);
    release(peer, window);
}

// Remembers each boot's position, so that a late RTS from before a restart causes no duplicates.
void Reassembly::switch_boot(ReceiveWindow& window, PacketId first)
{
    discard(window);
    auto& boots = window.earlier_boots;
    const auto known = std::find_if(boots.begin(), boots.end() - 1, [&](const auto& boot) {
        return boot && boot->boot == first.boot;
    });
    std::rotate(boots.begin(), known, known + 1);
    const PacketId resumed = boots[0].value_or(first);
    boots[0] = PacketId{window.boot, static_cast<std::uint32_t>(window.next)};
    window.boot = first.boot;
    window.next = resumed.boot == first.boot ? resumed.sequence : first.sequence;
}

bool Reassembly::add(NodeId peer, const Segment& segment)
{
    ReceiveWindow& window = d_windows[peer];
    const auto ahead = static_cast<std::int16_t>(segment.sequence - window.next);
    if (segment.payload.empty() || ahead < 0)
        return true;

    if (d_held_bytes > most_held_bytes)
        for (auto& [other, its_window] : d_windows)
            if (other != peer)
                discard(its_window);
    if (d_held_bytes > most_held_bytes && ahead > 0)
        return false;

    const auto [place, is_new] = window.waiting.try_emplace(window.next + ahead);
    PartialPacket& partial = place->second;
    if (is_new) {
        partial.port = segment.port;
        partial.bytes.resize(segment.packet_bytes);
        d_held_bytes += partial.bytes.size() + bookkeeping_bytes;
    } else if (partial.bytes.size() != segment.packet_bytes) {
        return false;
    }
    std::copy(segment.payload.begin(), segment.payload.end(), &partial.bytes[segment.offset]);
    partial.arrived.add({segment.offset, segment.offset + segment.payload.size()});
    release(peer, window);
    return true;
}

void Reassembly::add(NodeId peer, const Broadcast& broadcast)
{
    std::optional<PacketId>& last = d_windows[peer].last_broadcast;
    if (last && last->boot == broadcast.id.boot &&
        static_cast<std::int32_t>(broadcast.id.sequence - last->sequence) <= 0)
        return;
    last = broadcast.id;
    d_station.deliver(
        {d_station.now, peer, broadcast_id, broadcast.port, broadcast.id, broadcast.payload});
}

void Reassembly::release(NodeId peer, ReceiveWindow& window)
{
    while (!window.waiting.empty()) {
        auto& [sequence, partial] = *window.waiting.begin();
        const bool whole = partial.arrived.covers(partial.bytes.size());
        if (sequence > window.next || (sequence == window.next && !whole))
            return;
        d_held_bytes -= partial.bytes.size() + bookkeeping_bytes;
        if (whole)
            d_station.deliver({d_station.now, peer, d_station.id, partial.port,
                               PacketId{window.boot, static_cast<std::uint32_t>(sequence)},
                               std::move(partial.bytes)});
        window.next = std::max(window.next, sequence + 1);
        window.waiting.erase(window.waiting.begin());
    }
}

void Reassembly::discard(ReceiveWindow& window)
{
    for (const auto& [sequence, partial] : window.waiting)
        d_held_bytes -= partial.bytes.size() + bookkeeping_bytes;
    window.waiting.clear();
}

} // namespace gr::mcdmac::mac
