#pragma once

#include "mac/link/light_links.h"
#include "mac/link/reservation.h"
#include "mac/link/whole_cycle_links.h"

#include <list>

namespace gr::mcdmac::mac {

// A node's reservations: each from its handshake to its end, and what is kept of a link from one to
// the next. It holds either one of whole cycles, which keeps it off the CCC, or any of minislots.
class Reservations
{
public:
    Reservations(Station& station, Contention& contention, Destinations& destinations,
                 Reassembly& reassembly, AllocationPolicy* policy);

    bool is_busy() const { return !d_held.empty() && !d_held.front().agreement().minislots; }
    bool holds(NodeId peer) const;
    std::vector<NodeId> peers() const;
    const LightLinks& light_links() const { return d_light; }
    // Ends the reservation for an RTS from this node, if it is over in all but name.
    void make_way_for(NodeId requester);
    void end();

    // The owner's side of a handshake: the minislots that it asks for, if any.
    Minislots wanted_minislots(NodeId peer) const;
    bool may_take(const Terms& terms) const;

    // The guest's side of a handshake: gains for the knapsack, and the terms around its choice.
    std::vector<double> gains(NodeId peer, double control_gain);
    void draw_up(const RxFrame& heard, const Rts& rts, const std::vector<DculEntry>& dcul,
                 const std::vector<double>& gains, Cts& cts);
    bool draw_up_minislots(const RxFrame& heard, const Rts& rts, const std::vector<DculEntry>& dcul,
                           const std::vector<double>& gains, Cts& cts);
    // What either end says of itself in its CTS or RES, which starts at `start`.
    void sign(NodeId peer, Nanos start, Terms& terms);
    // `heard` is the peer's RTS or CTS.
    void open(const RxFrame& heard, const Reply& reply, Interval term);

    void hear(const RxFrame& heard);
    void hear(const CrcError& damaged);
    Nanos timer() const;
    void on_timer(bool wants_ccc);

private:
    RateControl& rates_to(NodeId peer);
    bool shares_air(NodeId peer) const;
    double greet(const RxFrame& heard, const Rts& rts);
    Minislots free_minislots() const;
    bool is_too_heavy(const Reservation& held);
    bool is_displaced_by(const RxFrame& heard, const Agreement& agreement) const;
    void yield_after(const Reservation& ended);
    void yield_minislots(const Agreement& ended);
    void drop_if_over();

    Station& d_station;
    Contention& d_contention;
    Destinations& d_destinations;
    Reassembly& d_reassembly;
    AllocationPolicy* d_policy;
    LightLinks d_light;
    WholeCycleLinks d_whole;
    std::map<NodeId, RateControl> d_rates;
    std::list<Reservation> d_held;
};

} // namespace gr::mcdmac::mac
