#pragma once

#include "sim/primary_users.h"

namespace gr::mcdmac::sim {

inline Nanos busy_time(const PrimaryUsers& users, int channel, Interval time)
{
    Nanos total = 0;
    for (const Interval& busy : users.busy_intervals(channel, time))
        total += busy.end - busy.start;
    return total;
}

} // namespace gr::mcdmac::sim
