#include "traffic/flow_key.h"

#include "common/input_error.h"

#include <map>

namespace gr::mcdmac::traffic {

std::vector<FlowKey> flow_keys(const Scenario& scenario)
{
    std::map<FlowKey, std::uint8_t> last_port;
    std::vector<FlowKey> keys;
    for (const FlowSpec& flow : scenario.flows) {
        std::uint8_t& port = last_port[{flow.from, flow.to}];
        if (port == UINT8_MAX)
            throw InputError(scenario.source + ": flows: at most 255 may go from node " +
                             std::to_string(flow.from) + " to one destination");
        keys.push_back({flow.from, flow.to, ++port});
    }
    return keys;
}

} // namespace gr::mcdmac::traffic
