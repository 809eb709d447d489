#pragma once

#include "mac/actions.h"
#include "node/host_interface.h"
#include "sim/node_clock.h"
#include "traffic/byte_pipe.h"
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

    // Set if `send` and `received` lead to a host's interface. Its packets are then checked and
    // flow-queued, and Ethernet frames go where their address was last heard.
    std::optional<HostFraming> host{};

    // Byte streams to and from `destination`; null for none.
    std::shared_ptr<traffic::BytePipe> stream_in{};
    std::shared_ptr<traffic::BytePipe> stream_out{};
};

MCDMAC_API node::sptr make_node(const settings& settings, const NodeOptions& options);

} // namespace gr::mcdmac
