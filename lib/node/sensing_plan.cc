#include "node/sensing_plan.h"

#include <algorithm>

namespace gr::mcdmac {

void SensingPlan::follow(Nanos now, Nanos offset, const mac::SlotClock& clock)
{
    const Nanos from = now - offset + d_turnaround;
    if (!d_changes.empty() && from < d_changes.back().from)
        forget(); // the clock has stepped back
    if (d_changes.empty() ||
        d_changes.back().clock.network_time(d_changes.back().offset) != clock.network_time(offset))
        d_changes.push_back({from, offset, clock});
    while (d_changes.size() > 1 && d_changes[1].from < from - second)
        d_changes.pop_front();
}

const SensingPlan::Change* SensingPlan::in_force(Nanos time) const
{
    const auto found = std::find_if(d_changes.rbegin(), d_changes.rend(),
                                    [&](const Change& change) { return change.from <= time; });
    return found == d_changes.rend() ? nullptr : &*found;
}

bool SensingPlan::needs(Interval time) const
{
    const Change* const change = in_force(time.start);
    if (!change)
        return true;
    time.shift(change->offset);
    return time.start < change->clock.sensing_at(time.end - 1).end;
}

} // namespace gr::mcdmac
