#include "mac/reassembly.h"

namespace gr::mcdmac::mac {
namespace {

// For all peers together. A sender notices when its packets were let go, and repeats them.
constexpr std::size_t most_held_bytes = 32 << 20;
constexpr std::size_t bookkeeping_bytes = 160;

} // namespace

void Reassembly::align(NodeId peer, std::uint32_t boot, std::uint32_t oldest)
{
    Stream& stream = d_streams[peer];
    if (stream.boot != boot)
        change_life(stream, {boot, oldest});
    const auto given_up = static_cast<std::int32_t>(oldest - stream.next);
    stream.next += std::max(0, given_up);
    release(peer, stream);
}

// A stray RTS from the peer's previous life must not make us forget what its present one has sent.
void Reassembly::change_life(Stream& stream, PacketId first)
{
    discard(stream);
    auto& lives = stream.other_lives;
    const auto known = std::find_if(lives.begin(), lives.end() - 1, [&](const auto& life) {
        return life && life->boot == first.boot;
    });
    std::rotate(lives.begin(), known, known + 1);
    const PacketId resumed = lives[0].value_or(first);
    lives[0] = PacketId{stream.boot, static_cast<std::uint32_t>(stream.next)};
    stream.boot = first.boot;
    stream.next = resumed.boot == first.boot ? resumed.sequence : first.sequence;
}

bool Reassembly::add(NodeId peer, const Segment& segment)
{
    Stream& stream = d_streams[peer];
    const auto ahead = static_cast<std::int16_t>(segment.sequence - stream.next);
    if (segment.payload.empty() || ahead < 0)
        return true;

    if (d_held_bytes > most_held_bytes)
        for (auto& [other, its_stream] : d_streams)
            if (other != peer)
                discard(its_stream);
    if (d_held_bytes > most_held_bytes && ahead > 0)
        return false;

    const auto [place, is_new] = stream.waiting.try_emplace(stream.next + ahead);
    Partial& partial = place->second;
    if (is_new) {
        partial.port = segment.port;
        partial.bytes.resize(segment.packet_bytes);
        d_held_bytes += partial.bytes.size() + bookkeeping_bytes;
    } else if (partial.bytes.size() != segment.packet_bytes) {
        return false;
    }
    std::copy(segment.payload.begin(), segment.payload.end(), &partial.bytes[segment.offset]);
    partial.arrived.add({segment.offset, segment.offset + segment.payload.size()});
    release(peer, stream);
    return true;
}

void Reassembly::add(NodeId peer, const Broadcast& broadcast)
{
    std::optional<PacketId>& last = d_streams[peer].last_broadcast;
    if (last && last->boot == broadcast.id.boot &&
        static_cast<std::int32_t>(broadcast.id.sequence - last->sequence) <= 0)
        return;
    last = broadcast.id;
    d_station.deliver(
        {d_station.now, peer, broadcast_id, broadcast.port, broadcast.id, broadcast.payload});
}

void Reassembly::release(NodeId peer, Stream& stream)
{
    while (!stream.waiting.empty()) {
        auto& [sequence, partial] = *stream.waiting.begin();
        const bool whole = partial.arrived.covers(partial.bytes.size());
        if (sequence > stream.next || (sequence == stream.next && !whole))
            return;
        d_held_bytes -= partial.bytes.size() + bookkeeping_bytes;
        if (whole)
            d_station.deliver({d_station.now, peer, d_station.id, partial.port,
                               PacketId{stream.boot, static_cast<std::uint32_t>(sequence)},
                               std::move(partial.bytes)});
        stream.next = std::max(stream.next, sequence + 1);
        stream.waiting.erase(stream.waiting.begin());
    }
}

void Reassembly::discard(Stream& stream)
{
    for (const auto& [sequence, partial] : stream.waiting)
        d_held_bytes -= partial.bytes.size() + bookkeeping_bytes;
    stream.waiting.clear();
}

} // namespace gr::mcdmac::mac
