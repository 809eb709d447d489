#pragma once

#include "scenario/scenario.h"

#include <tuple>
#include <vector>

namespace gr::mcdmac::traffic {

struct FlowKey {
    mac::NodeId from = 0;
    mac::NodeId to = 0;
    std::uint8_t port = 0;

    bool operator<(const FlowKey& other) const
    {
        return std::tie(from, to, port) < std::tie(other.from, other.to, other.port);
    }
};

// A key for each hop of a flow: one, unless it has relays.
using Route = std::vector<FlowKey>;

// One for each of the scenario's flows. Hops between the same two nodes take the ports from 1 up,
// in the scenario's order.
std::vector<Route> flow_routes(const Scenario& scenario);

} // namespace gr::mcdmac::traffic
