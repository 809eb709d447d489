#include "mac/timing/slot_clock.h"

namespace gr::mcdmac::mac {
namespace {

// Smaller leads are measurement error, which would add up and push network time forward.
constexpr Nanos least_lead = 10 * microsecond;

// The first time that a frame's field cannot hold: nine years, or one false beacon away.
constexpr Nanos clock_wrap = (Nanos{1} << 48) * microsecond;

} // namespace

SlotClock::SlotClock(const Params& params, Nanos start)
    : d_slot(params.slot), d_sensing(params.sensing), d_guard(params.guard),
      d_agreed(params.slot_sync == SlotSync::agreed), d_numbered(params.access == Access::cycles)
{
    if (d_agreed || d_numbered)
        d_offset = d_agreed ? -start : -slot_start(start);
}

Nanos SlotClock::slot_start(Nanos now) const
{
    const Nanos phase = network_time(now) % d_slot;
    return now - (phase < 0 ? phase + d_slot : phase);
}

Interval SlotClock::sensing_window(Nanos now) const
{
    const Nanos start = slot_start(now);
    return {start + d_guard, start + d_sensing - d_guard};
}

Nanos SlotClock::follow(Nanos now, Nanos theirs)
{
    if (!d_agreed && !d_numbered)
        return 0;
    Nanos lead = theirs - network_time(now);
    if (!d_agreed)
        lead = (lead + (lead < 0 ? -d_slot : d_slot) / 2) / d_slot * d_slot;
    // Neighbours can no longer read this clock, so it gives way to any that they can.
    if (network_time(now) >= clock_wrap && lead < -d_slot) {
        d_offset += lead;
        return -lead;
    }
    if (lead >= least_lead)
        d_offset += lead;
    return lead;
}

} // namespace gr::mcdmac::mac
