#pragma once

#include "common/random.h"
#include "mac/events.h"
#include "mac/station.h"

namespace gr::mcdmac::mac {

// All rules for winning the CCC: carrier sense, the NAV, binary exponential backoff and fairness.
// Its times are those at which a burst is committed, a turnaround before it is on the air.
class Contention
{
public:
    Contention(const Station& station, Random random);

    void sense(const Carrier& carrier);
    void hear(const RxFrame& heard); // every control frame
    bool carrier_busy() const { return d_carrier_busy; }
    bool may_reply() const { return d_station.now + d_params.turnaround >= d_nav_end; }

    // The backoff counts down from a DIFS after the CCC fell idle, and not before `earliest`.
    void resume(Nanos earliest);
    void freeze();
    Nanos expiry() const { return d_since == never ? never : d_since + d_steps * d_step; }

    void redraw(int extra_slots = 0);
    void skip_backoff() { d_steps = 0; }
    bool on_first_packet(); // true if it drew a new backoff
    void on_cts_timeout();
    void on_grant() { d_granted_this_slot = true; }
    void on_exchange_end(bool has_more); // a refusal ends one too
    void on_new_slot();

    // A hidden sender is heard only by its receiver, whose ACKs tell the present sender to yield.
    bool others_wait_besides(NodeId peer) const;
    void note_others_waiting();
    // Two other nodes have lately exchanged control frames.
    bool hears_other_pairs() const { return d_station.now < d_other_pairs_until; }

private:
    void update_nav(const RxFrame& heard);

    const Station& d_station;
    const Params& d_params;
    Random d_random;

    bool d_carrier_busy = false;
    Nanos d_idle_since;
    Nanos d_nav_end;
    NodeId d_nav_owner = broadcast_id; // the sender of the RTS

    int d_steps_per_slot;
    Nanos d_step;
    int d_window;
    Nanos d_steps = 0;     // left to count
    Nanos d_since = never; // `never` while frozen

    bool d_granted_this_slot = false;
    Nanos d_contended_until; // others are known to want the air until then
    Nanos d_other_pairs_until;
    RecentNodes d_requesters;
};

} // namespace gr::mcdmac::mac
