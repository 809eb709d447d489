#pragma once

#include "mac/link/reservations.h"
#include "mac/link/segmentation.h"
#include "mac/link/short_packets.h"
#include "mac/timing/schedule.h"

namespace gr::mcdmac::mac {

// The source's side of an exchange: RTS and RES, and with bursts the data and what the ACKs say.
class Initiator
{
public:
    // The destination of the next RTS or short packet; if there is none, when to look again in this
    // slot.
    struct NextPeer {
        std::optional<NodeId> peer;
        Nanos retry_at = never;
        bool is_short = false;
    };

    Initiator(Station& station, Contention& contention, Destinations& destinations,
              Reservations& reservations, ShortPackets& short_packets, std::uint16_t first_tag);

    NextPeer next_peer() const;
    void request(NodeId peer);
    void send_short_packet(NodeId peer);
    void broadcast();

    bool is_busy() const { return d_phase != Phase::idle; }
    // An RTS is committed a turnaround ahead, and the peer's own may get on the air before it.
    bool was_beaten_by(const Signal& rts) const;
    void withdraw();

    void hear(const RxFrame& heard);
    Nanos timer() const { return d_timer; }
    void on_timer();
    NodeId last_peer() const { return d_peer; }

private:
    enum class Phase { idle, awaiting_cts, awaiting_ack };

    // A peer that was or seemed engaged elsewhere when this node asked another.
    struct PassedOver {
        NodeId peer;
        std::uint32_t oldest; // the packet that has waited since
        Nanos since;
    };

    Destination& current() { return *d_destinations.find(d_peer); }
    Nanos free_at(NodeId peer) const;
    bool still_waits(const PassedOver& passed) const;
    void note_passed_over();
    std::optional<NextPeer> overdue_peer() const;
    bool has_channel_for(NodeId id, const Destination& peer,
                         const std::vector<DculEntry>& dcul) const;
    void sound(const std::vector<DculEntry>& dcul);
    void hear_cts(const RxFrame& heard, const Cts& cts);
    bool may_take(const Grant& grant, const Schedule& schedule) const;
    bool may_reserve(const Cts& cts) const;
    void on_cts_timeout();
    void send_round();
    void end_round();
    void finish();

    Station& d_station;
    Contention& d_contention;
    Destinations& d_destinations;
    Reservations& d_reservations;
    ShortPackets& d_short_packets;

    Phase d_phase = Phase::idle;
    Nanos d_timer = never;
    NodeId d_peer = 0;
    std::vector<PassedOver> d_passed_over; // the earliest first
    std::uint16_t d_tag;                   // of the present RTS or round
    Interval d_rts_time;
    Grant d_grant;
    Schedule d_schedule;
    int d_round = 0;
    std::vector<PlacedFragment> d_in_flight;
    std::optional<Ack> d_ack;
};

} // namespace gr::mcdmac::mac
