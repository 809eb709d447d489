#pragma once

#include "mac/timing/slot_clock.h"

#include <vector>

namespace gr::mcdmac {

// What the engine has decided since its last plan, as far as the receivers need it. All of it lies
// a turnaround ahead, less a burst's padding, and the receivers never run that far ahead of the
// engine. So what they do does not depend on when a plan reaches them. Times are the device's.
struct ReceivePlan {
    struct Slots {
        Nanos from;
        Nanos offset; // the clock's time less the device's
        mac::SlotClock clock;
    };
    struct Burst {
        Interval time;
        bool on_ccc;
    };

    std::vector<Slots> slots;
    std::vector<Burst> bursts;
    std::vector<Interval> expected; // when the peer may send on data channels
    std::vector<Interval> sensed;   // when the MAC wants every window
};

} // namespace gr::mcdmac
