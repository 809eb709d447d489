#pragma once

#include "mac/queue/flow_queue.h"
#include "mac/queue/range_set.h"
#include "mac/station.h"

#include <deque>

namespace gr::mcdmac::mac {

// A byte range of one queued packet.
struct Fragment {
    std::uint32_t sequence;
    RangeSet::ByteRange range;
};

// The packets for one destination. They leave only from the front, when the peer has delivered
// them or they are dropped, and each is reported as it leaves. Those with a flow hash first wait
// in a flow queue, and get their place in the order as late as possible: when they are to be sent.
class SendQueue
{
public:
    SendQueue(Station& station, std::uint32_t first)
        : d_station(station), d_waiting(codel_settings(station.params)), d_oldest(first)
    {
    }

    void push(Packet packet);
    // Makes room at the cost of the longest flow. False if no flow has a packet waiting.
    bool drop_waiting();
    std::size_t size() const { return accepted() + d_waiting.size(); }
    std::uint32_t oldest() const { return d_oldest; }

    Backlog backlog() const;

    // What is neither at the peer nor on its way, oldest first, until `most_packets` or
    // `most_bytes` are reached.
    std::vector<Fragment> missing(std::size_t most_packets, std::size_t most_bytes);
    // The size of that, with `overhead` bytes for each piece. It leaves the flow queue alone.
    std::size_t missing_bytes(std::size_t most_bytes, std::size_t overhead) const;
    // The fragment is then on its way, until it is marked as arrived or lost.
    Segment cut_segment(const Fragment& fragment);

    void mark_arrived(const Fragment& fragment);
    void mark_lost(const Fragment& fragment);
    bool confirm(std::uint32_t next_expected); // true if any packet left

    void note_progress() { d_failures = 0; }
    void note_failure();
    // The peer has had this boot id since `since`, if that is known.
    void note_peer_boot(std::uint32_t boot, Nanos since);

    std::optional<std::uint32_t> peer_boot() const { return d_peer_boot; }

    const Packet& front() const { return d_entries.front().packet; }
    void pop(TxStatus status, DropReason reason = {});

private:
    struct QueuedPacket {
        Packet packet;
        RangeSet arrived;
        RangeSet claimed; // has arrived, or is on its way
        Nanos first_sent = never;
    };

    // A packet that is one byte repeated, as a simulated load's are. A thousand senders' full
    // queues would otherwise take a gigabyte.
    struct FoldedPacket {
        NodeId to;
        std::uint16_t size;
        std::uint8_t port;
        std::uint8_t byte;
    };

    std::size_t accepted() const { return d_entries.size() + d_folded.size(); }
    void append(Packet packet);
    void unfold();
    void open_next();
    std::size_t admit_waiting();
    FlowQueue::OnDrop refusal();
    QueuedPacket* find_entry(std::uint32_t sequence);

    Station& d_station;
    FlowQueue d_waiting;
    std::deque<QueuedPacket> d_entries; // empty only if d_folded and d_waiting are
    std::deque<FoldedPacket> d_folded;  // behind the entries, and not yet sent
    std::uint32_t d_oldest;
    int d_failures = 0;
    std::optional<std::uint32_t> d_peer_boot;
};

} // namespace gr::mcdmac::mac
