#include "mac/queue/send_queue.h"

#include <algorithm>
#include <set>

namespace gr::mcdmac::mac {

void SendQueue::push(Packet packet)
{
    ++d_station.queued_packets;
    d_station.queued_bytes += packet.bytes.size();
    if (const std::optional<std::uint32_t> hash = packet.flow_hash) {
        d_waiting.push(std::move(packet), *hash, d_station.now);
        if (d_entries.empty())
            admit_waiting();
        return;
    }
    // Byte for byte, or a saturated flow of the scenario would shut the flow queue out.
    for (std::size_t bytes = 0; bytes < packet.bytes.size() && d_waiting.size() > 0;)
        bytes += admit_waiting();
    append(std::move(packet));
}

void SendQueue::append(Packet packet)
{
    d_station.report(packet, d_oldest + accepted(), TxStatus::accepted);
    const Bytes& bytes = packet.bytes;
    if (!d_entries.empty() && !packet.persistent && !packet.flow_hash &&
        std::equal(bytes.begin() + 1, bytes.end(), bytes.begin())) {
        d_folded.push_back(
            {packet.to, static_cast<std::uint16_t>(bytes.size()), packet.port, bytes.front()});
        return;
    }
    while (!d_folded.empty())
        unfold();
    d_entries.push_back({std::move(packet), {}, {}});
}

void SendQueue::unfold()
{
    const FoldedPacket& folded = d_folded.front();
    d_entries.push_back({{folded.to, folded.port, false, Bytes(folded.size, folded.byte)}, {}, {}});
    d_folded.pop_front();
}

// Adds an entry, for which there must be a packet.
void SendQueue::open_next()
{
    if (d_folded.empty())
        admit_waiting();
    else
        unfold();
}

// Returns the packet's size.
std::size_t SendQueue::admit_waiting()
{
    append(d_waiting.pop(d_station.now, refusal()));
    return d_entries.back().packet.bytes.size();
}

bool SendQueue::drop_waiting()
{
    if (d_waiting.size() == 0)
        return false;
    d_waiting.drop_from_longest(refusal());
    return true;
}

FlowQueue::OnDrop SendQueue::refusal()
{
    return [this](const Packet& packet, DropReason reason) {
        --d_station.queued_packets;
        d_station.queued_bytes -= packet.bytes.size();
        d_station.report(packet, 0, TxStatus::refused, reason);
    };
}

void SendQueue::pop(TxStatus status, DropReason reason)
{
    d_station.report(front(), d_oldest++, status, reason);
    --d_station.queued_packets;
    d_station.queued_bytes -= front().bytes.size();
    d_entries.pop_front();
    d_failures = 0;
    if (d_entries.empty() && size() > 0)
        open_next();
}

Backlog SendQueue::backlog() const
{
    Backlog backlog{static_cast<std::uint32_t>(d_waiting.bytes()),
                    static_cast<std::uint16_t>(d_waiting.size()),
                    static_cast<std::uint16_t>(d_waiting.largest())};
    for (const QueuedPacket& entry : d_entries) {
        const std::size_t size = entry.packet.bytes.size();
        backlog.largest = std::max<std::size_t>(backlog.largest, size);
        entry.arrived.for_each_gap(size, [&](RangeSet::ByteRange gap) {
            backlog.bytes += gap.end - gap.start;
            backlog.pieces += backlog.pieces < 0xffff;
        });
    }
    for (const FoldedPacket& folded : d_folded) {
        backlog.largest = std::max(backlog.largest, folded.size);
        backlog.bytes += folded.size;
    }
    backlog.pieces = std::min<std::size_t>(backlog.pieces + d_folded.size(), 0xffff);
    return backlog;
}

std::vector<Fragment> SendQueue::missing(std::size_t most_packets, std::size_t most_bytes)
{
    std::vector<Fragment> fragments;
    std::size_t packets = 0;
    std::size_t bytes = 0;
    for (std::uint32_t position = 0;
         position < size() && packets < most_packets && bytes < most_bytes; ++position) {
        if (position == d_entries.size())
            open_next();
        const QueuedPacket& entry = d_entries[position];
        packets += !entry.claimed.covers(entry.packet.bytes.size());
        entry.claimed.for_each_gap(entry.packet.bytes.size(), [&](RangeSet::ByteRange gap) {
            fragments.push_back({d_oldest + position, gap});
            bytes += gap.end - gap.start;
        });
    }
    return fragments;
}

std::size_t SendQueue::missing_bytes(std::size_t most_bytes, std::size_t overhead) const
{
    std::size_t bytes = 0;
    std::size_t pieces = 0;
    for (auto entry = d_entries.begin(); entry != d_entries.end() && bytes < most_bytes; ++entry)
        entry->claimed.for_each_gap(entry->packet.bytes.size(), [&](RangeSet::ByteRange gap) {
            bytes += gap.end - gap.start;
            ++pieces;
        });
    for (auto folded = d_folded.begin(); folded != d_folded.end() && bytes < most_bytes; ++folded) {
        bytes += folded->size;
        ++pieces;
    }
    const std::size_t waiting = d_waiting.bytes() + d_waiting.size() * overhead;
    return bytes + pieces * overhead + (bytes < most_bytes ? std::min(waiting, most_bytes) : 0);
}

SendQueue::QueuedPacket* SendQueue::find_entry(std::uint32_t sequence)
{
    const std::uint32_t position = sequence - d_oldest;
    return position < d_entries.size() ? &d_entries[position] : nullptr;
}

Segment SendQueue::cut_segment(const Fragment& fragment)
{
    QueuedPacket& entry = *find_entry(fragment.sequence);
    entry.first_sent = std::min(entry.first_sent, d_station.now + d_station.params.turnaround);
    entry.claimed.add(fragment.range);
    const Bytes& bytes = entry.packet.bytes;
    Segment segment;
    segment.sequence = static_cast<std::uint16_t>(fragment.sequence);
    segment.port = entry.packet.port;
    segment.packet_bytes = bytes.size();
    segment.offset = fragment.range.start;
    segment.payload.assign(bytes.begin() + fragment.range.start,
                           bytes.begin() + fragment.range.end);
    return segment;
}

void SendQueue::mark_arrived(const Fragment& fragment)
{
    if (QueuedPacket* entry = find_entry(fragment.sequence))
        entry->arrived.add(fragment.range);
}

void SendQueue::mark_lost(const Fragment& fragment)
{
    if (QueuedPacket* entry = find_entry(fragment.sequence))
        entry->claimed.remove(fragment.range);
}

bool SendQueue::confirm(std::uint32_t next_expected)
{
    const std::uint32_t before = d_oldest;
    while (!d_entries.empty() && static_cast<std::int32_t>(next_expected - d_oldest) > 0 &&
           d_entries.front().first_sent != never)
        pop(TxStatus::acknowledged);
    // The peer expects a packet that it had whole, so it dropped its buffer: resend everything.
    if (!d_entries.empty() && next_expected == d_oldest &&
        d_entries.front().arrived.covers(front().bytes.size()))
        for (QueuedPacket& entry : d_entries)
            entry.arrived = entry.claimed = {};
    return d_oldest != before;
}

void SendQueue::note_failure()
{
    if (!d_entries.empty() && !front().persistent && ++d_failures >= d_station.params.retry_limit)
        pop(TxStatus::dropped, DropReason::retry_limit);
}

// If the peer restarted, a resend could duplicate, so packets sent before that are dropped. So is
// the first packet of each persistent flow, which tells that flow to start over.
void SendQueue::note_peer_boot(std::uint32_t boot, Nanos since)
{
    if (d_peer_boot.value_or(boot) != boot) {
        std::set<int> told_ports;
        std::size_t lost = 0;
        for (std::size_t position = 0; position < d_entries.size(); ++position) {
            const QueuedPacket& entry = d_entries[position];
            const bool is_first =
                entry.packet.persistent && told_ports.insert(entry.packet.port).second;
            if (is_first || entry.first_sent < since)
                lost = position + 1;
        }
        for (; lost > 0; --lost)
            pop(TxStatus::dropped, DropReason::peer_restart);
    }
    d_peer_boot = boot;
}

} // namespace gr::mcdmac::mac
