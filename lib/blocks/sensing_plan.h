#pragma once

#include "mac/params.h"

#include <deque>
#include <mutex>

namespace gr::mcdmac {

// Where a node's sensing periods lie, in device time. Thread-safe. A change holds from a turnaround
// after its cause, so in virtual time no answer depends on the scheduler.
class SensingPlan
{
public:
    explicit SensingPlan(const mac::Params& params);

    // What the slot clock says at `now`.
    void follow(Nanos now, Nanos slot_start);
    // The clock may have stepped.
    void forget();

    // Whether the time meets a sensing period; so it may while the slots are unknown. Times must
    // not go backwards.
    bool meets(Interval time);

private:
    struct Change {
        Nanos from;
        Nanos slot_start;
    };

    Nanos d_slot;
    Nanos d_sensing;
    Nanos d_turnaround;
    std::mutex d_mutex;
    std::deque<Change> d_changes;
};

} // namespace gr::mcdmac
