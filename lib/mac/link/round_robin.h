#pragma once

#include "mac/link/reservations.h"
#include "mac/link/short_packets.h"

namespace gr::mcdmac::mac {

// Which of its peers a node turns to next.
class RoundRobin
{
public:
    // The destination of the next RTS or short packet; if there is none, when to look again in this
    // slot.
    struct NextPeer {
        std::optional<NodeId> peer;
        Nanos retry_at = never;
        bool is_short = false;
    };

    RoundRobin(const Station& station, const Destinations& destinations,
               const Reservations& reservations, const ShortPackets& short_packets);

    NextPeer next() const;
    void note_request(NodeId peer);
    void note_short_packet(NodeId peer) { d_last = peer; }
    NodeId last() const { return d_last; }

private:
    // A peer that was or seemed engaged elsewhere when this node asked another.
    struct PassedOver {
        NodeId peer;
        std::uint32_t oldest; // the packet that has waited since
        Nanos since;
    };

    Nanos free_at(NodeId peer) const;
    bool still_waits(const PassedOver& passed) const;
    std::optional<NextPeer> overdue_peer() const;
    bool has_channel_for(NodeId id, const Destination& peer,
                         const std::vector<DculEntry>& dcul) const;

    const Station& d_station;
    const Destinations& d_destinations;
    const Reservations& d_reservations;
    const ShortPackets& d_short_packets;
    NodeId d_last = 0;
    std::vector<PassedOver> d_passed_over; // the earliest first
};

} // namespace gr::mcdmac::mac
