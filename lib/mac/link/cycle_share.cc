#include "mac/link/cycle_share.h"

#include "mac/timing/minislots.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

std::uint8_t steps_in(Nanos time, Nanos step)
{
    return static_cast<std::uint8_t>(std::min<Nanos>((time + step - 1) / step, Share::most_steps));
}

} // namespace

CycleShare::CycleShare(const Params& params, const CycleGrid& grid, bool is_owner,
                       Nanos extra_quiet, Minislots minislots)
    : d_params(params), d_grid(grid), d_is_owner(is_owner), d_extra_quiet(extra_quiet),
      d_minislots(minislots),
      d_step((grid.length() - grid.timing.middle - grid.timing.feedback) / Share::most_steps + 1),
      d_long_step(grid.length() / Share::most_steps + 1), d_guest_wants(grid.timing.feedback)
{
}

Share CycleShare::share_of(std::int64_t cycle) const
{
    const auto& known = d_shares[cycle & 3];
    return known && known->first == cycle ? known->second
                                          : Share{false, steps_in(d_grid.timing.feedback, d_step)};
}

Nanos CycleShare::end_of(const Cycle& cycle) const
{
    const CycleTiming& timing = d_grid.timing;
    return std::min(cycle.late.end, std::max(cycle.late.end - d_extra_quiet,
                                             cycle.late.start + 2 * timing.feedback + timing.turn));
}

Nanos CycleShare::guest_room(const Cycle& cycle) const
{
    return last(cycle).start - d_grid.timing.turn - cycle.late.start;
}

Interval CycleShare::early(const Cycle& cycle) const
{
    if (share_of(cycle.number).is_large == d_is_owner ||
        (d_minislots && !has_early_part(cycle, d_minislots)))
        return {cycle.early.start, cycle.early.start};
    // A guest's next burst follows at once, and an owner of minislots may be another's guest.
    return {cycle.early.start,
            d_is_owner && !d_minislots
                ? cycle.early.end
                : std::min(cycle.early.end, cycle.late.start - d_params.burst_gap)};
}

Interval CycleShare::late(const Cycle& cycle) const
{
    if (d_minislots) {
        const MinislotTimes times =
            minislot_times(d_params, d_grid.timing, cycle.late, d_minislots);
        return d_is_owner ? times.owner : times.guest;
    }
    const Nanos border =
        cycle.late.start + std::min(share_of(cycle.number).steps * d_step, guest_room(cycle));
    return d_is_owner ? Interval{border + d_grid.timing.turn, end_of(cycle)}
                      : Interval{cycle.late.start, border};
}

bool CycleShare::may_carry_data(const Cycle& cycle) const
{
    const auto& known = d_shares[cycle.number & 3];
    return d_is_owner || d_minislots || !known || known->first == cycle.number;
}

Interval CycleShare::last(const Cycle& cycle) const
{
    return {end_of(cycle) - d_grid.timing.feedback, end_of(cycle)};
}

bool CycleShare::is_of_link(Nanos time) const
{
    if (!d_minislots)
        return true;
    const Nanos inside = time + d_grid.timing.slack;
    const Cycle cycle = d_grid.at(inside);
    const MinislotTimes times = minislot_times(d_params, d_grid.timing, cycle.late, d_minislots);
    return inside < cycle.late.start ? has_early_part(cycle, d_minislots)
                                     : inside >= times.guest.start && inside < times.owner.end;
}

// Max-min fair, and what neither wants is halved. The early part cannot be cut, so what the guest
// gets too much or too little is made up in later cycles.
Share CycleShare::divide(const Cycle& cycle, Nanos owner_wants)
{
    if (d_minislots)
        return {d_guest_wants > owner_wants + d_long_step, 0};
    const CycleTiming& timing = d_grid.timing;
    const Nanos early = cycle.early.end - cycle.early.start;
    const Nanos room = guest_room(cycle);
    const Nanos total = early + room + timing.feedback;
    const Nanos least = std::min(d_guest_wants, timing.feedback);
    const Nanos spare = total - d_guest_wants - owner_wants;
    const Nanos fair = spare >= 0
                           ? d_guest_wants + spare / 2
                           : std::min(d_guest_wants, std::max(total / 2, total - owner_wants));
    const Nanos share = fair + d_owed_to_guest;

    const bool is_early =
        early >= timing.piece && share > room + timing.piece && share > (room + early + least) / 2;
    const Nanos late = std::min(room, std::max(least, share - (is_early ? early : 0)));
    const bool is_short = d_guest_wants > fair && owner_wants > total - fair;
    d_owed_to_guest =
        is_short ? std::clamp(share - late - (is_early ? early : 0), -total, total) : 0;
    return {is_early, steps_in(late, d_step)};
}

Share CycleShare::announce(const Cycle& cycle, Nanos wanted)
{
    if (!d_is_owner) {
        const bool is_large = wanted > Share::most_steps * d_step;
        return {is_large, steps_in(wanted, is_large ? d_long_step : d_step)};
    }
    const std::int64_t number = cycle.number + 2;
    d_shares[number & 3] = {number, divide(d_grid.numbered(number), wanted)};
    return share_of(number);
}

void CycleShare::hear(const Cycle& cycle, Share share)
{
    if (d_is_owner)
        d_guest_wants = share.steps * (share.is_large ? d_long_step : d_step);
    else
        d_shares[(cycle.number + 2) & 3] = {cycle.number + 2, share};
}

} // namespace gr::mcdmac::mac
