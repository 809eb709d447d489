#pragma once

#include "common/random.h"
#include "mac/access/turns.h"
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
    // Not under the NAV, nor over a primary user.
    bool may_reply() const
    {
        return d_station.now + d_params.turnaround >= d_nav_end && !d_station.ccc_has_user();
    }

    // The backoff counts down from a DIFS after the CCC fell idle, and not before `earliest`.
    // A frame that has a place among the links that take turns waits for that instead.
    void resume(Nanos earliest, std::optional<Turns::Place> place);
    std::optional<Turns::Place> place_of(NodeId peer) const; // of an RTS
    void freeze();
    void hold_until(Nanos time) { d_held_until = time; }
    Nanos expiry() const
    {
        return d_since == never ? never : d_since + d_turn_wait.value_or(d_steps * d_step);
    }

    void redraw(int extra_slots = 0);
    bool policy_drew() const { return d_policy_drew; } // so the wait may be of any length
    void skip_backoff() { d_steps = 0; }
    bool on_first_packet(); // true if it drew a new backoff
    void on_cts_timeout();
    // Another handshake held the CCC when this node's last RTS ended, so none could answer it.
    bool was_outrun() const;
    void on_outrun();
    void on_grant() { d_granted_this_slot = true; }
    void on_exchange_end(bool has_more); // a refusal ends one too
    void on_new_slot();

    // A hidden sender is heard only by its receiver, whose ACKs tell the present sender to yield.
    bool others_wait_besides(NodeId peer) const;
    void note_others_waiting();
    // Two other nodes have lately exchanged control frames, or one that is not the peer has asked.
    bool hears_other_pairs(NodeId peer) const;

    Turns turns;

private:
    void update_nav(const RxFrame& heard);
    Nanos draw_turn_wait(Turns::Place place);
    std::optional<Nanos> policy_wait(Nanos built_in, int links_ahead) const;

    const Station& d_station;
    const Params& d_params;
    Random d_random;

    bool d_carrier_busy = false;
    Nanos d_idle_since;
    Nanos d_nav_end;
    NodeId d_nav_owner = broadcast_id; // the sender of the RTS
    Nanos d_held_until = long_ago;
    Nanos d_nav_start = long_ago;
    Nanos d_decoded_until =
        long_ago; // the end of the last frame that was understood, or of its NAV

    int d_steps_per_slot;
    Nanos d_step;
    int d_window;
    int d_timeouts = 0; // in a row
    bool d_policy_drew = false;
    Nanos d_steps = 0;                // left to count
    Nanos d_since = never;            // `never` while frozen
    bool d_was_next = false;          // no link was known to be ahead
    std::optional<Nanos> d_turn_wait; // in place of the steps; drawn anew whenever the CCC is free

    bool d_granted_this_slot = false;
    Nanos d_contended_until; // others are known to want the air until then
    Nanos d_other_pairs_until;
    RecentNodes d_requesters;
    RecentNodes d_requesters_of_others;
};

} // namespace gr::mcdmac::mac
