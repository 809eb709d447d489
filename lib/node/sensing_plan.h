#pragma once

#include "mac/timing/cycles.h"
#include "node/interval_queue.h"
#include "node/receive_plan.h"

#include <deque>

namespace gr::mcdmac {

// Where a node's sensing periods and gaps lie, in device time, by the engine's plans so far. Times
// must not go backwards.
class SensingPlan
{
public:
    explicit SensingPlan(mac::Params params);
    SensingPlan(const SensingPlan&) = delete;

    void follow(const ReceivePlan& plan);
    // After a break the device's clock may have stepped.
    void forget();

    // Whether these samples must be measured. All must while the slots are unknown.
    bool needs(Interval time);
    bool wants(Interval time) { return d_wanted.overlaps(time); }

    bool has_gaps() const { return d_grid.has_value(); }
    // With gaps: the first window in one, or in a sensing period, that ends after `time`. It is
    // placed by the slots as known at `known_at`, if they were.
    std::optional<Interval> quiet_window(Nanos time, Nanos known_at);

private:
    using Slots = ReceivePlan::Slots;

    const Slots* in_force(Nanos time) const;

    mac::Params d_params;
    std::deque<Slots> d_changes;
    IntervalQueue d_wanted;
    mac::SlotClock d_grid_clock;
    std::optional<mac::CycleGrid> d_grid;
    struct {
        Nanos zero = 0; // of the slots that placed it
        Nanos asked = never;
        Interval window;
    } d_found;
};

} // namespace gr::mcdmac
