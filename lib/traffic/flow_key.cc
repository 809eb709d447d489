#include "traffic/flow_key.h"

#include "scenario/scenario_limits.h"

#include <map>

namespace gr::mcdmac::traffic {

std::vector<FlowKey> flow_keys(const Scenario& scenario)
{
    static_assert(max_flows_of_a_pair <= UINT8_MAX);
    std::map<FlowKey, std::uint8_t> last_port;
    std::vector<FlowKey> keys;
    keys.reserve(scenario.flows.size());
    for (const FlowSpec& flow : scenario.flows)
        keys.push_back({flow.from, flow.to, ++last_port[{flow.from, flow.to}]});
    return keys;
}

} // namespace gr::mcdmac::traffic
