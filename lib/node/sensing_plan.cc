#include "node/sensing_plan.h"

#include <algorithm>

namespace gr::mcdmac {
namespace {

Nanos device_zero(const ReceivePlan::Slots& slots)
{
    return slots.clock.network_time(slots.offset);
}

} // namespace

SensingPlan::SensingPlan(mac::Params params) : d_params(std::move(params))
{
    if (d_params.access == mac::Access::cycles)
        d_grid.emplace(d_params, d_grid_clock);
}

void SensingPlan::forget()
{
    d_changes.clear();
    d_wanted.clear();
}

void SensingPlan::follow(const ReceivePlan& plan)
{
    for (const Slots& slots : plan.slots) {
        if (!d_changes.empty() && slots.from < d_changes.back().from)
            forget(); // the clock has stepped back
        if (d_changes.empty() || device_zero(d_changes.back()) != device_zero(slots))
            d_changes.push_back(slots);
        while (d_changes.size() > 1 && d_changes[1].from < slots.from - second)
            d_changes.pop_front();
    }
    for (const Interval time : plan.sensed)
        d_wanted.add(time);
}

const SensingPlan::Slots* SensingPlan::in_force(Nanos time) const
{
    const auto found = std::find_if(d_changes.rbegin(), d_changes.rend(),
                                    [&](const Slots& change) { return change.from <= time; });
    return found == d_changes.rend() ? nullptr : &*found;
}

std::optional<Interval> SensingPlan::quiet_window(Nanos time, Nanos known_at)
{
    const Slots* const change = in_force(known_at);
    if (!change || !d_grid)
        return std::nullopt;
    // Every block asks, and most have the same answer as the one before.
    if (d_found.zero != device_zero(*change) || time < d_found.asked ||
        time >= d_found.window.end) {
        d_grid_clock = change->clock;
        d_found = {device_zero(*change), time, d_grid->quiet_window(time + change->offset)};
        d_found.window.shift(-change->offset);
    }
    return d_found.window;
}

bool SensingPlan::needs(Interval time)
{
    if (d_grid) {
        // A window that has begun may have been placed before a small step of the clock.
        const Nanos slack = d_grid->timing.slack;
        const std::optional<Interval> window = quiet_window(time.start - slack, time.start);
        return !window || window->start - slack < time.end;
    }
    const Slots* const change = in_force(time.start);
    if (!change)
        return true;
    time.shift(change->offset);
    return time.start < change->clock.sensing_at(time.end - 1).end;
}

} // namespace gr::mcdmac
