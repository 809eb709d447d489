#pragma once

#include "mac/access/contention.h"
#include "mac/link/reservation.h"
#include "mac/queue/destinations.h"

namespace gr::mcdmac::mac {

// A node's reservations, of which it holds one at a time: what a handshake grants, and what is kept
// of a link from one reservation to the next.
class Reservations
{
public:
    Reservations(Station& station, Contention& contention, Destinations& destinations,
                 Reassembly& reassembly, AllocationPolicy* policy);

    bool is_busy() const { return d_held.has_value(); }
    // Ends the reservation for an RTS from this node, if it is over in all but name.
    void make_way_for(NodeId requester);
    void end();

    // The guest's side of a handshake: gains for the knapsack, and the terms around its choice.
    std::vector<double> gains(NodeId peer, double control_gain);
    void draw_up(const RxFrame& heard, const Rts& rts, const std::vector<DculEntry>& dcul,
                 const std::vector<double>& gains, Cts& cts);
    // What either end says of itself in its CTS or RES, which starts at `start`.
    void sign(NodeId peer, Nanos start, Terms& terms);
    // `heard` is the peer's RTS or CTS.
    void open(const RxFrame& heard, const Reply& reply, Interval term);

    void hear(const RxFrame& heard);
    void hear(const CrcError& damaged);
    Nanos timer() const { return d_held ? d_held->timer() : never; }
    void on_timer(bool wants_ccc);
    std::optional<NodeId> peer() const;

private:
    RateControl& rates_to(NodeId peer);
    bool shares_air(NodeId peer) const;
    void keep_best(std::size_t count, NodeId peer, std::vector<DculEntry> dcul,
                   const std::vector<double>& gains, Grant& grant);
    Nanos choose_term(NodeId peer, Turns::Rivals rivals, double data_s) const;
    void drop_if_over();

    Station& d_station;
    Contention& d_contention;
    Destinations& d_destinations;
    Reassembly& d_reassembly;
    AllocationPolicy* d_policy;
    std::map<NodeId, RateControl> d_rates;
    std::optional<Reservation> d_held;
};

} // namespace gr::mcdmac::mac
