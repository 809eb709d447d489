#pragma once

#include "mac/access/management.h"
#include "mac/access/paging.h"
#include "mac/link/initiator.h"
#include "mac/link/responder.h"
#include "mac/link/round_robin.h"

namespace gr::mcdmac::mac {

// Chooses what a node sends unasked on the CCC, and sends it when the backoff has run out or a
// standing pair listens.
class ControlScheduler
{
public:
    ControlScheduler(Station& station, Contention& contention, Destinations& destinations,
                     const Reservations& reservations, ShortPackets& short_packets,
                     Initiator& initiator, const Responder& responder, ManagementFrames& management,
                     const Random& random);

    void reconsider() { d_task.reset(); } // what there is to send may have changed
    void plan();                          // runs or freezes the backoff, and sets the timer
    Nanos timer() const { return std::min({d_paging.timer(), d_notices.timer(), d_wake}); }
    void on_timer();

    void hear(const Frame& frame) { d_paging.hear(frame); } // every control frame, with cycles
    void page_notices() { d_notices.keep_awake(); }
    NodeId last_peer() const { return d_peers.last(); }

private:
    // With `nothing` to send the backoff still runs; while `blocked` it is frozen.
    struct Task {
        enum class Purpose { nothing, blocked, announce, broadcast, request, short_packet };

        Purpose purpose = Purpose::nothing;
        Nanos valid_until = never;
        NodeId peer = 0;
    };

    bool is_busy() const;
    Task next_task() const;
    std::optional<Turns::Place> place(const Task& task) const;
    void send(const Task& task);
    void request(NodeId peer);
    void broadcast();
    void page();
    void page_notice();

    Station& d_station;
    Contention& d_contention;
    Destinations& d_destinations;
    const Reservations& d_reservations;
    ShortPackets& d_short_packets;
    Initiator& d_initiator;
    const Responder& d_responder;
    ManagementFrames& d_management;
    RoundRobin d_peers;
    Paging d_paging;
    Paging d_notices; // of a user on a control channel
    Nanos d_shortest_exchange;
    std::optional<Task> d_task;
    Nanos d_wake = never;
    Nanos d_last_unasked = long_ago; // the last frame that was sent without a handshake
    bool d_broadcast_next = true;    // broadcasts and unicasts take turns
};

} // namespace gr::mcdmac::mac
