#include "mac/access/backoff.h"

#include "mac/frames/codec.h"
#include "mac/timing/airtime.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

// Where an RTS is much shorter than a backoff slot, two that start at different points of the
// slot do not collide, and the first one wins.
int backoff_steps_per_slot(const Params& params)
{
    const Nanos rts = control_airtime(params, rts_bytes(params.data_hz.size()));
    return params.backoff_slot > 2 * rts ? 16 : 1;
}

} // namespace

Backoff::Backoff(const Params& params, Random random)
    : d_params(params), d_random(random), d_steps_per_slot(backoff_steps_per_slot(params)),
      d_step(params.backoff_slot / d_steps_per_slot), d_window(params.min_window)
{
    redraw();
}

void Backoff::redraw(int extra_slots)
{
    d_steps = d_random.below(d_window * d_steps_per_slot) + extra_slots * d_steps_per_slot;
    d_since = never;
}

void Backoff::after_success(int extra_slots)
{
    d_window = d_params.min_window;
    redraw(extra_slots);
}

void Backoff::after_failure()
{
    d_window = std::min(2 * d_window, d_params.max_window);
    redraw();
}

void Backoff::age()
{
    d_window = std::max(d_window / 2, d_params.min_window);
    if (d_steps >= d_window * d_steps_per_slot)
        redraw();
}

void Backoff::freeze(Nanos now)
{
    if (d_since < now)
        d_steps -= std::min(d_steps, (now - d_since) / d_step);
    d_since = never;
}

void Backoff::run(Nanos now, Nanos start)
{
    if (d_since <= now && start <= now)
        return;
    freeze(now);
    d_since = std::max(now, start);
}

} // namespace gr::mcdmac::mac
