#pragma once

#include "mac/events.h"
#include "mac/queue/destinations.h"
#include "mac/queue/reassembly.h"

namespace gr::mcdmac::mac {

// Among other nodes a reservation cannot stand, and a lone small packet would need a handshake
// that takes longer than the packet itself. So it goes on the CCC and is acknowledged there, as
// 802.11 sends what is under its RTS threshold.
class ShortPackets
{
public:
    ShortPackets(Station& station, Destinations& destinations, Reassembly& reassembly);

    // Whether the peer's first packet should go this way, and how often it has already.
    bool suits(NodeId peer) const;
    int tries(NodeId peer) const;
    void send(NodeId peer);

    // Every control frame. A packet is taken even while it cannot be answered.
    void hear(const RxFrame& heard, bool may_answer);

    bool is_busy() const { return d_timer != never; }
    Nanos timer() const { return d_timer; }
    void on_timer();

private:
    void note_exchange(Nanos airtime);
    void take(NodeId peer, const ShortPacket& packet, bool may_answer);
    void hear_ack(const RxFrame& heard, const ShortAck& ack);

    Station& d_station;
    Destinations& d_destinations;
    Reassembly& d_reassembly;
    RecentNodes d_nodes;
    LeakyBucket d_ccc_use; // by everyone's short packets

    Nanos d_timer = never;
    NodeId d_peer = 0;
    Fragment d_sent{};
};

} // namespace gr::mcdmac::mac
