#pragma once

#include "mac/timing/cycles.h"
#include "node/interval_queue.h"

#include <deque>

namespace gr::mcdmac {

// Where a node's sensing periods and gaps lie, in device time. The receivers run up to a turnaround
// ahead of the MAC, so a change holds from a turnaround after its cause, however the samples were
// batched. Times must not go backwards.
class SensingPlan
{
public:
    // The settings must outlive the plan.
    explicit SensingPlan(const mac::Params& params);
    SensingPlan(const SensingPlan&) = delete;

    // `now` is the protocol's time, which is `offset` ahead of the device's.
    void follow(Nanos now, Nanos offset, const mac::SlotClock& clock);
    // After a break the device's clock may have stepped.
    void forget();
    // The MAC wants all windows then.
    void add_wanted(Interval time) { d_wanted.add(time); }

    // Whether these samples must be measured. All must while the slots are unknown.
    bool needs(Interval time);
    bool wants(Interval time) { return d_wanted.overlaps(time); }

    bool has_gaps() const { return d_grid.has_value(); }
    // With gaps: the first window in one, or in a sensing period, that ends after `time`. It is
    // placed by the slots as known at `known_at`, if they were.
    std::optional<Interval> quiet_window(Nanos time, Nanos known_at);

private:
    struct Change {
        Nanos from;
        Nanos offset;
        mac::SlotClock clock;
    };

    const Change* in_force(Nanos time) const;

    Nanos d_turnaround;
    std::deque<Change> d_changes;
    IntervalQueue d_wanted;
    mac::SlotClock d_grid_clock;
    std::optional<mac::CycleGrid> d_grid;
};

} // namespace gr::mcdmac
