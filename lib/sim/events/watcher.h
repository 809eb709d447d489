#pragma once

#include "mac/actions.h"
#include "mac/reports.h"

namespace gr::mcdmac::sim {

// Looks on while the event-level air runs, for checks and measurements. Nodes are indices into
// Scenario::nodes, and times are on the node's own clock.
class Watcher
{
public:
    virtual ~Watcher() = default;
    virtual void sensed(std::size_t /*node*/, const mac::SensingWindow&) {}
    virtual void received(std::size_t /*node*/, const mac::Reception&) {}
    virtual void granted(std::size_t /*node*/, const mac::Transmission&) {}
    virtual void issued(std::size_t /*node*/, const mac::Burst&) {}
};

} // namespace gr::mcdmac::sim
