#pragma once

#include "blocks/listening_plan.h"
#include "blocks/sensing_plan.h"
#include "mac/actions.h"
#include "sim/node_clock.h"
#include "traffic/run.h"

#include <gnuradio/mcdmac/ccc_engine.h>
#include <gnuradio/mcdmac/dcul_manager.h>
#include <gnuradio/mcdmac/node.h>

#include <functional>

namespace gr::mcdmac {

// A node's place in a run whose nodes all keep one ledger. Without it, a node keeps its own.
struct SharedRun {
    std::shared_ptr<traffic::ScenarioRun> run;
    sim::NodeClock clock;
    std::function<void(const mac::Burst&)> on_burst; // may be empty; called on the engine's thread
};

struct NodeOptions {
    int id = 0;
    int destination = -1;
    int ip_prefix_length = 0;
    std::optional<SharedRun> shared;
};

// Each keeps its plan up to date, unless that is null.
dcul_manager::sptr make_manager(const settings& settings, int id,
                                std::shared_ptr<SensingPlan> plan);
ccc_engine::sptr make_engine(const settings& settings, const NodeOptions& options,
                             std::shared_ptr<ListeningPlan> plan);
MCDMAC_API node::sptr make_node(const settings& settings, const NodeOptions& options);

} // namespace gr::mcdmac
