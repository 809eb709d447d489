#include "traffic/flow_key.h"

#include "scenario/scenario_limits.h"

#include <map>

namespace gr::mcdmac::traffic {

std::vector<Route> flow_routes(const Scenario& scenario)
{
    static_assert(max_flows_of_a_pair <= UINT8_MAX);
    std::map<FlowKey, std::uint8_t> last_port;
    std::vector<Route> routes;
    routes.reserve(scenario.flows.size());
    for (const FlowSpec& flow : scenario.flows) {
        const std::vector<mac::NodeId> path = flow.path();
        Route& route = routes.emplace_back();
        for (std::size_t hop = 1; hop < path.size(); ++hop)
            route.push_back({path[hop - 1], path[hop], ++last_port[{path[hop - 1], path[hop]}]});
    }
    return routes;
}

} // namespace gr::mcdmac::traffic
