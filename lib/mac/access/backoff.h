#pragma once

#include "common/random.h"
#include "mac/params.h"

namespace gr::mcdmac::mac {

// Binary exponential backoff: a counter that runs while the CCC is free.
class Backoff
{
public:
    Backoff(const Params& params, Random random);

    void redraw(int extra_slots = 0);
    void after_success(int extra_slots);
    void after_failure();

    // At the start of a slot, for a node that got nothing in the last one. A hidden sender's
    // failures mostly mean a busy receiver, not a crowd, and must not add up to starvation.
    void age();

    void freeze(Nanos now);
    void run(Nanos now, Nanos start); // counts from start, unless it is counting already
    Nanos expiry() const { return d_since == never ? never : d_since + d_steps * d_step; }
    bool is_spent() const { return d_steps == 0; }

private:
    const Params& d_params;
    Random d_random;
    int d_steps_per_slot;
    Nanos d_step;
    int d_window;
    Nanos d_steps = 0;
    Nanos d_since = never;
};

} // namespace gr::mcdmac::mac
