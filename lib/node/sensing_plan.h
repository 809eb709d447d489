#pragma once

#include "mac/timing/slot_clock.h"

#include <deque>

namespace gr::mcdmac {

// Where a node's sensing periods lie, in device time. The receivers run up to a turnaround ahead of
// the MAC, so a change holds from a turnaround after its cause, however the samples were batched.
class SensingPlan
{
public:
    explicit SensingPlan(Nanos turnaround) : d_turnaround(turnaround) {}

    // `now` is the protocol's time, which is `offset` ahead of the device's.
    void follow(Nanos now, Nanos offset, const mac::SlotClock& clock);
    // After a break the device's clock may have stepped.
    void forget() { d_changes.clear(); }

    // Whether these samples must be measured. All must while the slots are unknown.
    bool needs(Interval time) const;

private:
    struct Change {
        Nanos from;
        Nanos offset;
        mac::SlotClock clock;
    };

    const Change* in_force(Nanos time) const;

    Nanos d_turnaround;
    std::deque<Change> d_changes;
};

} // namespace gr::mcdmac
