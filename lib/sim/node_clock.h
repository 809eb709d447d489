#pragma once

#include "scenario/scenario.h"

namespace gr::mcdmac::sim {

// A node's device time against true time, which starts at 0 with the run.
class NodeClock
{
public:
    NodeClock() = default;
    NodeClock(Nanos at_zero, double oscillator_ppm)
        : d_at_zero(at_zero), d_error(oscillator_ppm * 1e-6)
    {
    }
    explicit NodeClock(const NodeSpec& node)
        : NodeClock(to_nanos(node.clock_start_s), node.oscillator_ppm)
    {
    }

    Nanos device_time(Nanos true_time) const
    {
        return d_at_zero + true_time + static_cast<Nanos>(true_time * d_error);
    }

    // The first true time at which the device's clock shows `time` or more.
    Nanos true_time(Nanos time) const
    {
        if (time == never)
            return never;
        const Nanos elapsed = time - d_at_zero;
        if (d_error == 0)
            return elapsed;
        Nanos guess = elapsed - static_cast<Nanos>(elapsed * d_error / (1 + d_error)) - 2;
        while (device_time(guess) < time)
            ++guess;
        return guess;
    }

private:
    Nanos d_at_zero = 0;
    double d_error = 0;
};

} // namespace gr::mcdmac::sim
