#pragma once

#include "mac/queue/range_set.h"
#include "mac/station.h"

#include <map>

namespace gr::mcdmac::mac {

// Joins the segments from all peers into packets, and delivers each peer's once and in order.
class Reassembly
{
public:
    explicit Reassembly(Station& station) : d_station(station) {}

    // From an RTS: the sender's boot id, and the oldest packet that it still holds.
    void align(NodeId peer, std::uint32_t boot, std::uint32_t oldest);

    bool add(NodeId peer, const Segment& segment); // false if it was not kept
    std::uint32_t next_expected(NodeId peer) { return d_windows[peer].next; }

    void add(NodeId peer, const Broadcast& broadcast);

private:
    struct PartialPacket {
        std::uint8_t port = 0;
        Bytes bytes;
        RangeSet arrived;
    };

    struct ReceiveWindow {
        std::uint32_t boot = 0;
        std::uint64_t next = 0; // wider than on the air, so that `waiting` stays ordered at a wrap
        std::map<std::uint64_t, PartialPacket> waiting;
        std::optional<PacketId> last_broadcast;
        std::array<std::optional<PacketId>, 4> earlier_boots; // the next packet of each
    };

    void switch_boot(ReceiveWindow& window, PacketId first);
    void release(NodeId peer, ReceiveWindow& window);
    void discard(ReceiveWindow& window);

    Station& d_station;
    std::map<NodeId, ReceiveWindow> d_windows;
    std::size_t d_held_bytes = 0;
};

} // namespace gr::mcdmac::mac
