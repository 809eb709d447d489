#pragma once

#include "mac/access/contention.h"
#include "mac/link/segmentation.h"
#include "mac/timing/schedule.h"

#include <map>

namespace gr::mcdmac::mac {

// The source's side of an exchange: its queues, RTS, RES, data, and what the ACKs say.
class Initiator
{
public:
    // The destination of the next RTS; if there is none, when to look again in this slot.
    struct NextPeer {
        std::optional<NodeId> peer;
        Nanos retry_at = never;
    };

    Initiator(Station& station, Contention& contention, std::uint16_t first_tag);

    std::optional<DropReason> submit(Packet packet);
    std::size_t room(NodeId to) const;
    bool has_unicast() const { return d_station.queued_packets > d_broadcasts.size(); }
    const SendQueue& broadcasts() const { return d_broadcasts; }

    NextPeer next_peer() const;
    void request(NodeId peer);
    void broadcast();

    bool is_busy() const { return d_phase != Phase::idle; }
    // An RTS is committed a turnaround ahead, and the peer's own may get on the air before it.
    bool was_beaten_by(const Signal& rts) const;
    void withdraw();

    void hear(const RxFrame& heard);
    Nanos timer() const { return d_timer; }
    void on_timer();
    void forget_idle_destinations();

private:
    enum class Phase { idle, awaiting_cts, awaiting_ack };

    struct Destination {
        SendQueue queue;
        double control_gain = 0; // 0: not heard yet
        Nanos retry_at = std::numeric_limits<Nanos>::min();
    };

    Destination& current() { return d_peers.at(d_peer); }
    void hear_cts(const RxFrame& heard, const Cts& cts);
    bool may_take(const Grant& grant, const Schedule& schedule) const;
    void send_round();
    void end_round();
    void finish();

    Station& d_station;
    Contention& d_contention;
    std::map<NodeId, Destination> d_peers;
    std::uint32_t d_first_sequence = 0;
    SendQueue d_broadcasts;

    Phase d_phase = Phase::idle;
    Nanos d_timer = never;
    NodeId d_peer = 0;
    std::uint16_t d_tag; // of the present RTS or round
    Interval d_rts_time;
    Grant d_grant;
    Schedule d_schedule;
    int d_round = 0;
    std::vector<PlacedFragment> d_in_flight;
    std::optional<Ack> d_ack;
};

} // namespace gr::mcdmac::mac
