#pragma once

#include "mac/params.h"

#include <gnuradio/mcdmac/allocator.h>

namespace gr::mcdmac::mac {

// Stands in for the knapsack at the receiver of an RTS, so that other protocols can be compared
// on the same handshake.
class AllocationPolicy
{
public:
    struct Choice {
        allocation chosen;
        Nanos probe_time = 0; // spent probing, before the data
    };

    virtual ~AllocationPolicy() = default;

    // The problem has one channel for each data channel, with gain 0 where it is not available,
    // and the data rates in order. If nothing is chosen it is asked once more, without margins.
    virtual Choice choose(NodeId sender, Nanos now, const allocation_problem& problem) = 0;
};

} // namespace gr::mcdmac::mac
