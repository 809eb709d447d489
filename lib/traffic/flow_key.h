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

// One for each of the scenario's flows. Those between the same two nodes take the ports from 1
// up, in the scenario's order.
std::vector<FlowKey> flow_keys(const Scenario& scenario);

} // namespace gr::mcdmac::traffic
