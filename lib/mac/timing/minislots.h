#pragma once

#include "mac/frames/frames.h"
#include "mac/timing/cycles.h"

// Links with little to send share a channel in time. Each holds one of the late part's four
// minislots, or the first or last two, and the early part goes to each minislot in turn:
//
//     | gap | early: in turn | 0 | 1 | 2 | 3 |
namespace gr::mcdmac::mac {

// The two halves of a link's minislots, without the time that the ends need to turn round.
struct MinislotTimes {
    Interval guest;
    Interval owner;
};

MinislotTimes minislot_times(const Params& params, const CycleTiming& timing, Interval late,
                             Minislots held);
bool has_early_part(const Cycle& cycle, Minislots held);

// What a node that holds these cannot also hold with another peer: its bursts must be apart.
Minislots footprint(Minislots held);

// The longest term of a reservation with these minislots, or with none.
Nanos longest_term(const Params& params, Minislots held);

} // namespace gr::mcdmac::mac
