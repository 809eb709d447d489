#include "blocks/sensing_plan.h"

namespace gr::mcdmac {

SensingPlan::SensingPlan(const mac::Params& params)
    : d_slot(params.slot), d_sensing(params.sensing), d_turnaround(params.turnaround)
{
}

void SensingPlan::follow(Nanos now, Nanos slot_start)
{
    const Change change{now + d_turnaround, slot_start};
    const std::lock_guard lock(d_mutex);
    if (!d_changes.empty() && change.from < d_changes.back().from)
        d_changes.clear(); // from before the clock stepped back
    if (d_changes.empty() || (slot_start - d_changes.back().slot_start) % d_slot != 0)
        d_changes.push_back(change);
}

void SensingPlan::forget()
{
    const std::lock_guard lock(d_mutex);
    d_changes.clear();
}

bool SensingPlan::meets(Interval time)
{
    const std::lock_guard lock(d_mutex);
    while (d_changes.size() > 1 && d_changes[1].from <= time.start)
        d_changes.pop_front();
    if (d_changes.empty() || d_changes.front().from > time.start)
        return true;
    const Nanos phase = ((time.start - d_changes.front().slot_start) % d_slot + d_slot) % d_slot;
    return phase < d_sensing || phase + (time.end - time.start) > d_slot;
}

} // namespace gr::mcdmac
