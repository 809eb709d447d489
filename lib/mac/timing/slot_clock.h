#pragma once

#include "mac/params.h"

namespace gr::mcdmac::mac {

// Network time, in which slots start at multiples of their length. It starts at 0 on each node
// and jumps only forward, so the oldest group and its fastest clock lead without a master. The
// exception is a clock that has outgrown the frames' field, which counts as behind all others.
class SlotClock
{
public:
    SlotClock() = default;
    SlotClock(const Params& params, Nanos start);

    Nanos network_time(Nanos now) const { return now + d_offset; }
    Nanos slot_start(Nanos now) const;
    Nanos next_slot(Nanos now) const { return slot_start(now) + d_slot; }
    Interval sensing_at(Nanos now) const { return {slot_start(now), slot_start(now) + d_sensing}; }
    Interval sensing_window(Nanos now) const; // that period without its guards

    // Follows a neighbour whose clock read `theirs` at `now`, if it is ahead. Returns how far
    // ahead it was. Where slots come from device time only whole slots count, and those only with
    // cycles, which depend on the slot's number.
    Nanos follow(Nanos now, Nanos theirs);

private:
    Nanos d_slot = 1;
    Nanos d_sensing = 0;
    Nanos d_guard = 0;
    bool d_agreed = false;
    bool d_numbered = false;
    Nanos d_offset = 0;
};

} // namespace gr::mcdmac::mac
