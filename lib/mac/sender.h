#pragma once

#include "mac/backoff.h"
#include "mac/events.h"
#include "mac/segment_layout.h"
#include "mac/timing.h"

#include <map>

namespace gr::mcdmac::mac {

// The source's side of an exchange: its queues, RTS, RES, data, and what the ACKs say.
class Sender
{
public:
    // Whom an RTS could go to now; failing that, when to look again within the slot.
    struct Prospect {
        std::optional<NodeId> peer;
        Nanos retry_at = never;
    };

    Sender(Station& station, Backoff& backoff, std::uint16_t first_tag);

    Fate submit(Packet packet);
    std::size_t room(NodeId to) const;
    std::size_t queued() const;
    bool has_unicast() const;
    const SendQueue& broadcasts() const { return d_broadcasts; }

    Prospect prospect() const;
    void request(NodeId peer);
    void broadcast();

    bool is_busy() const { return d_state != State::idle; }
    // An RTS is committed a turnaround ahead, and the peer's own may get on the air before it.
    bool was_beaten_by(const Signal& rts) const;
    void withdraw();

    void hear(const Heard& heard);
    Nanos timer() const { return d_timer; }
    void on_timer();
    void on_new_slot();

private:
    enum class State { idle, awaiting_cts, awaiting_ack };

    struct Link {
        SendQueue queue;
        double control_gain = 0; // 0: not heard yet
        Nanos retry_at = std::numeric_limits<Nanos>::min();
    };

    std::size_t queued_bytes() const;
    Link& peer_link() { return d_links.at(d_peer); }
    void hear_cts(const Heard& heard, const Cts& cts);
    bool may_take(const Grant& grant, const Schedule& schedule) const;
    void send_round();
    void end_round();
    void finish();
    void forget_idle_links();

    Station& d_station;
    Backoff& d_backoff;
    std::map<NodeId, Link> d_links;
    std::uint32_t d_first_sequence = 0;
    SendQueue d_broadcasts;
    Nanos d_rivals_until; // others are known to want the air until then
    bool d_served_this_slot = false;

    State d_state = State::idle;
    Nanos d_timer = never;
    NodeId d_peer = 0;
    std::uint16_t d_tag; // of the present RTS or round
    Interval d_rts_time;
    Grant d_grant;
    Schedule d_schedule;
    int d_round = 0;
    std::vector<PlacedPiece> d_in_flight;
    std::optional<Ack> d_ack;
};

// How long one RTS from another node shows that it wants the air.
constexpr int rivalry_slots = 5;

} // namespace gr::mcdmac::mac
