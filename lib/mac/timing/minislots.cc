#include "mac/timing/minislots.h"

#include "mac/timing/schedule.h"

namespace gr::mcdmac::mac {
namespace {

// Long enough that the CCC can renew a full band of them, with time to spare.
constexpr int slots_of_a_minislot_term = 8;

bool is_single(Minislots held) { return (held & (held - 1)) == 0; }

} // namespace

MinislotTimes minislot_times(const Params& params, const CycleTiming& timing, Interval late,
                             Minislots held)
{
    int first = 0;
    while (!contains(held, first))
        ++first;
    const Nanos length = (late.end - late.start) / minislots_per_cycle;
    const Nanos start = late.start + first * length;
    const Nanos end =
        start + (is_single(held) ? length - timing.slack
                                 : 2 * length - std::max(params.burst_gap, timing.slack));
    const Nanos half = std::max<Nanos>(0, end - start - timing.turn) / 2;
    return {{start, start + half}, {end - half, end}};
}

bool has_early_part(const Cycle& cycle, Minislots held)
{
    constexpr std::array<std::size_t, minislots_per_cycle> order{0, 2, 1, 3}; // even for pairs too
    return contains(held, order.at(cycle.number & (minislots_per_cycle - 1)));
}

Minislots footprint(Minislots held)
{
    return is_single(held) ? (held | held << 1) & all_minislots : held;
}

Nanos longest_term(const Params& params, Minislots held)
{
    return held ? std::min(slots_of_a_minislot_term * params.slot, longest_frame_duration)
                : longest_term(params);
}

} // namespace gr::mcdmac::mac
