#include "scenario/scenario_limits.h"
#include "scenario/sections.h"

#include <set>

namespace gr::mcdmac::sections {
namespace {

const std::vector<std::string> node_keys{"id",
                                         "position_m",
                                         "oscillator_ppm",
                                         "clock_start_s",
                                         "start_s",
                                         "restart_every_s",
                                         "dc_offset_db",
                                         "rx_gain_db",
                                         "tx_gain_db",
                                         "iq_gain_db",
                                         "iq_phase_deg",
                                         "edge_droop_db",
                                         "self_interference_db",
                                         "phase_noise_hz",
                                         "impulse_rate_hz",
                                         "impulse_s",
                                         "impulse_db",
                                         "gain_ripple_db",
                                         "gain_ripple_hz"};

void read_disturbances(const Section& section, NodeSpec& node)
{
    section.number("phase_noise_hz", node.phase_noise_hz, {0, 1e4, Unit::hertz});
    section.number("impulse_rate_hz", node.impulse_rate_hz, {0, 1e6, Unit::hertz});
    section.number("impulse_s", node.impulse_s, {1e-9, 0.01, Unit::seconds});
    section.number("impulse_db", node.impulse_db, {-100, 80, Unit::decibels});
    section.number("gain_ripple_db", node.gain_ripple_db, {0, 20, Unit::decibels});
    section.number("gain_ripple_hz", node.gain_ripple_hz, {0.01, 1e5, Unit::hertz});
    if (node.impulse_rate_hz * node.impulse_s > 1)
        section.refuse("impulse_rate_hz",
                       "the pulses would fill more than all of the time; lower it or impulse_s");
    for (const auto& [key, needed] : {std::pair{"impulse_s", "impulse_rate_hz"},
                                      {"impulse_db", "impulse_rate_hz"},
                                      {"gain_ripple_hz", "gain_ripple_db"}})
        if (section.find(key) && !section.find(needed))
            section.refuse(key, std::string("does nothing without ") + needed + "; state that too");
}

NodeSpec read_node(const Section& section)
{
    NodeSpec node;
    node.id = section.need("id").whole({0, mac::broadcast_id - 1});
    if (const auto position = section.find("position_m"))
        node.position_m = read_position(*position);
    section.number("oscillator_ppm", node.oscillator_ppm, {-200, 200, Unit::ppm});
    section.number("clock_start_s", node.clock_start_s, {0, 4e9, Unit::seconds});
    section.number("start_s", node.start_s, {0, max_duration_s, Unit::seconds});
    section.number("restart_every_s", node.restart_every_s, {0.01, max_duration_s, Unit::seconds});
    section.number("dc_offset_db", node.dc_offset_db, {-100, 80, Unit::decibels});
    section.number("rx_gain_db", node.rx_gain_db, {-100, 100, Unit::decibels});
    section.number("tx_gain_db", node.tx_gain_db, {-100, 40, Unit::decibels});
    section.number("iq_gain_db", node.iq_gain_db, {-6, 6, Unit::decibels});
    section.number("iq_phase_deg", node.iq_phase_deg, {-45, 45, Unit::degrees});
    section.number("edge_droop_db", node.edge_droop_db, {0, 20, Unit::decibels});
    section.number("self_interference_db", node.self_interference_db, {-100, 80, Unit::decibels});
    read_disturbances(section, node);
    return node;
}

} // namespace

void read_nodes(const Section& top, const LoadOptions& options, Scenario& scenario)
{
    const std::optional<Field> nodes = top.find("nodes");
    if (!nodes && options.needs_nodes)
        top.refuse("nodes", "is missing; list them, as in 'nodes: [{id: 1, position_m: [0, 0]}]'");
    if (!nodes)
        return;
    std::set<mac::NodeId> ids;
    for (const Field& item : nodes->items(options.needs_nodes ? 1 : 0, max_nodes)) {
        const Section section(item, node_keys);
        scenario.nodes.push_back(read_node(section));
        if (const mac::NodeId id = scenario.nodes.back().id; !ids.insert(id).second)
            section.refuse("id", std::to_string(id) + " is repeated; each node needs its own");
    }
}

} // namespace gr::mcdmac::sections
