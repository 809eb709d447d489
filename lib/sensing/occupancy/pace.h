#pragma once

#include "common/units.h"

#include <array>

namespace gr::mcdmac::sensing {

// How a channel's user comes and goes, and from that how much of the channel a budget allows.
//
// A node overlaps each arrival until it reacts. So if it sent whenever the channel seemed idle, it
// would overlap the first `reaction` of every busy period. That share of the busy time is the
// exposure: next to nothing for a user that stays for seconds, and all for one that sends packets.
class Pace
{
public:
    // How long a node's pair overlaps an arrival, on average, by who hears the user.
    struct Reaction {
        Nanos both_ends = 0;
        Nanos one_end = 0;
    };

    explicit Pace(Reaction reaction)
        : d_reaction_s{to_seconds(reaction.both_ends), to_seconds(reaction.one_end)}
    {
    }

    // A busy period begins. It is `exposed` unless the node knew to keep away.
    void arrive(Nanos now, bool exposed);
    // The period goes on. A window stands for all the time since the one before it.
    void stay(Nanos now, Nanos time);

    // The peer does not hear this user, and so has to be told of each arrival.
    void note_unheard_by_peer(Nanos now) { d_unheard_at = now; }

    bool is_unheard_by_peer() const;

    double exposure() const { return d_busy_s > 0 ? exposed_s() / d_busy_s : 0; }
    // The share of the idle time that may be used, from 0 to 1.
    double allowed_share(Nanos now, double budget) const;

    // Whether the user is expected back. One that has kept away for long is taken to be gone.
    bool is_present(Nanos now) const;
    Nanos last_seen() const { return d_last_seen; }
    // Whether its busy periods are over before a node can react.
    bool sends_packets() const;
    // How well its pace is known, by its arrivals and by the time since the first: 1 is fairly.
    double familiarity(Nanos now) const;
    bool has_come_once() const { return d_interval_s == 0; }

private:
    double exposed_s() const;

    std::array<double, 2> d_reaction_s;
    // Sums that fade with time:
    double d_arrivals = 0;
    double d_busy_s = 0;
    std::array<double, 2> d_exposed_s{}; // for each reaction
    double d_lasting_s = 0;              // busy time well past the reaction

    double d_period_s = 0; // of the present busy period, so far
    bool d_exposed = false;
    int d_intervals = 0;
    double d_interval_s = 0; // the mean idle time before an arrival; 0 before the second
    Nanos d_first_seen = 0;
    Nanos d_unheard_at = -never / 2;
    Nanos d_last_seen = -never / 2;
};

} // namespace gr::mcdmac::sensing
