#pragma once

#include "mac/actions.h"
#include "sim/node_clock.h"
#include "traffic/run.h"

#include <gnuradio/mcdmac/node.h>

#include <functional>

namespace gr::mcdmac {

struct NodeOptions {
    int id = 0;
    int destination = -1;
    int ip_prefix_length = 0;

    // For a node in a run whose nodes all keep one ledger. Without them it keeps its own.
    std::shared_ptr<traffic::ScenarioRun> run{};
    std::optional<sim::NodeClock> clock{};
    std::function<void(const mac::Burst&)> on_burst{}; // called on the node's thread
};

MCDMAC_API node::sptr make_node(const settings& settings, const NodeOptions& options);

} // namespace gr::mcdmac
