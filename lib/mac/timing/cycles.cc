#include "mac/timing/cycles.h"

#include "mac/frames/codec.h"
#include "mac/timing/schedule.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

constexpr Nanos usual_cycle = 12500 * microsecond;
constexpr Nanos usual_turnaround = 5 * millisecond;
constexpr Nanos clock_slack = 35 * microsecond;
// The gaps move by up to half a cycle, which this many cycles at each end of a slot take up.
constexpr std::int64_t stretched_cycles = 4;
// Of the sensing period, this many windows' time is heard before a slot's first data.
constexpr int windows_before_data = 4;

std::int64_t floor_divide(std::int64_t value, std::int64_t divisor)
{
    return value / divisor - (value % divisor < 0);
}

} // namespace

CycleTiming::CycleTiming(const Params& params)
{
    // A channel filter smears a frame's end by a third of a symbol.
    slack = clock_slack + to_nanos(params.framing.symbol_s / 3);
    turn = std::max(params.framing.lead, params.framing.tail) + slack;
    const Nanos window_end = params.framing.tail + slack + params.window;
    gap = window_end + slack + params.framing.lead;
    middle = std::max(gap, window_end + slack + params.turnaround);
    feedback = control_airtime(params, ccc_feedback_bytes(params.data_hz.size()));
    piece = frame_airtime(params, lowest_data_mcs(params),
                          aggregate_header_bytes + chunk_header_bytes + least_useful_bytes);
    const bool has_early_part = middle - gap - params.burst_gap >= piece;
    shortest = middle + 2 * feedback + turn + (has_early_part ? 0 : piece);

    page = params.sensing + control_airtime(params, control_header_bytes) + turn;
    const Nanos heard =
        std::min(params.sensing - params.guard, params.guard + windows_before_data * params.window);
    first_data = std::max(heard + slack + params.turnaround, page + rts_airtime(params) + turn);
    span = params.slot - params.guard - (first_data - middle);
}

Nanos default_cycle(const Params& params)
{
    const CycleTiming timing(params);
    // Feedback should arrive in time for the next cycle, and should not take most of this one.
    const Nanos roomy = std::max(usual_cycle, timing.gap + 6 * timing.feedback);
    // A fast host shortens the early part, and so the cycle: the late part keeps its length.
    const Nanos saved = std::max<Nanos>(0, usual_turnaround - params.turnaround);
    return std::max({roomy - saved, 2 * params.turnaround + timing.feedback, timing.shortest});
}

Nanos shortest_slot_of_cycles(const Params& params)
{
    const CycleTiming timing(params);
    return params.slot - timing.span + 2 * (timing.shortest + timing.piece);
}

double golden_sequence(std::int64_t index)
{
    constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15; // its fraction, in 64 bits
    return static_cast<double>(static_cast<std::uint64_t>(index) * golden_ratio >> 11) * 0x1p-53;
}

CycleGrid::CycleGrid(const Params& params, const SlotClock& clock)
    : timing(params), d_params(params), d_clock(clock)
{
    const Nanos wanted = (timing.span + params.cycle - 1) / params.cycle;
    d_count = std::max<Nanos>(2, std::min(wanted, timing.span / timing.shortest));
    d_length = timing.span / d_count;
    d_stretch = std::clamp<Nanos>(d_length - timing.shortest, 0, d_length / (2 * stretched_cycles));
}

Nanos CycleGrid::stretch_in(std::int64_t slot) const
{
    return static_cast<Nanos>((2 * golden_sequence(slot) - 1) * d_stretch);
}

// From the slot's start.
inline Nanos CycleGrid::boundary(Nanos stretch, std::int64_t index) const
{
    return timing.first_data - timing.middle + index * d_length +
           std::min(std::min(index, d_count - index), stretched_cycles) * stretch;
}

Cycle CycleGrid::numbered(std::int64_t number) const
{
    const std::int64_t slot = floor_divide(number, d_count);
    const std::int64_t index = number - slot * d_count;
    const Nanos slot_start = slot * d_params.slot - d_clock.network_time(0);
    const Nanos stretch = stretch_in(slot);
    const Nanos start = slot_start + boundary(stretch, index);

    Cycle cycle;
    cycle.number = number;
    cycle.starts_slot = index == 0;
    cycle.late = {start + timing.middle, slot_start + boundary(stretch, index + 1)};
    if (cycle.starts_slot) {
        cycle.window = d_clock.sensing_window(slot_start);
        cycle.early = {cycle.late.start, cycle.late.start};
        const Nanos heard = std::min(cycle.window.end, cycle.late.start - d_params.turnaround);
        cycle.sensed_at = std::max(cycle.window.start, heard - 2 * d_params.window);
    } else {
        cycle.sensed_at = start + d_params.framing.tail + timing.slack;
        cycle.window = {cycle.sensed_at, cycle.sensed_at + d_params.window};
        cycle.early = {start + timing.gap,
                       std::max(start + timing.gap, cycle.late.start - timing.turn)};
    }
    return cycle;
}

Cycle CycleGrid::at(Nanos time) const
{
    const Nanos network_time = d_clock.network_time(time);
    const std::int64_t slot = floor_divide(network_time, d_params.slot);
    const Nanos phase = network_time - slot * d_params.slot;
    const Nanos stretch = stretch_in(slot);
    std::int64_t index =
        std::clamp<Nanos>((phase - boundary(stretch, 0)) / d_length, 0, d_count - 1);
    while (index > 0 && phase < boundary(stretch, index))
        --index;
    while (index + 1 < d_count && phase >= boundary(stretch, index + 1))
        ++index;
    return numbered(slot * d_count + index);
}

Interval CycleGrid::quiet_window(Nanos time) const
{
    const Cycle cycle = at(time);
    Nanos start = cycle.window.start;
    start += std::max<Nanos>(0, time - start) / d_params.window * d_params.window;
    if (start + d_params.window > cycle.window.end)
        start = numbered(cycle.number + 1).window.start;
    return {start, start + d_params.window};
}

// The next gap's verdict comes too late for the next early part.
Nanos CycleGrid::own_verdict_life() const
{
    return d_length + d_stretch + timing.middle + 2 * d_params.window;
}

// The peer's reaches this node in a late part, and so may come too late for one more cycle. The
// default cycle keeps this under 30 ms.
Nanos CycleGrid::peer_verdict_life() const
{
    return 2 * d_length +
           std::max(timing.middle - d_params.framing.tail - 2 * timing.turn, 2 * d_stretch);
}

} // namespace gr::mcdmac::mac
