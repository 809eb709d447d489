#include "common/output_file.h"
#include "input/text.h"
#include "scenario/scenario_limits.h"
#include "scenario/sections.h"

#include <algorithm>
#include <map>

namespace gr::mcdmac::sections {
namespace {

const std::vector<std::string> flow_keys{"from",         "to",   "relays", "load",
                                         "packet_bytes", "file", "save_as"};

mac::NodeId read_flow_end(const Field& field, const std::vector<NodeSpec>& nodes,
                          const std::string& alternative)
{
    const auto id = static_cast<mac::NodeId>(field.whole({0, mac::broadcast_id - 1}, alternative));
    if (nodes.empty() ||
        std::any_of(nodes.begin(), nodes.end(), [&](const auto& node) { return node.id == id; }))
        return id;
    std::vector<std::string> ids;
    ids.reserve(nodes.size());
    for (const NodeSpec& node : nodes)
        ids.push_back(std::to_string(node.id));
    field.expected("the id of a node: " + input::printable(input::joined(ids), 80));
}

void read_load(const Section& section, FlowSpec& flow)
{
    if (section.find("save_as"))
        section.refuse("save_as", "is allowed only in a flow that has a file");
    const auto load = section.find("load");
    if (!load || load->is("saturated"))
        return;
    flow.kind = FlowSpec::Kind::constant;
    flow.load_bps = load->number(
        {1, 8 * max_packets_per_second * flow.packet_bytes, Unit::bit_rate}, "saturated");
}

void read_transfer(const Section& section, const LoadOptions& options, const std::string& folder,
                   FlowSpec& flow)
{
    if (section.find("load"))
        section.refuse("load", "a flow has a file or a load, not both");
    if (flow.to == mac::broadcast_id)
        section.refuse("to", "a file needs acknowledgements, which a broadcast lacks; name a node");
    flow.kind = FlowSpec::Kind::file;
    flow.file = read_path(section.need("file"), folder);
    if (options.needs_files)
        require_readable(section.need("file"), flow.file, max_flow_file_bytes);
    if (const auto save_as = section.find("save_as"))
        flow.save_as = read_path(*save_as, folder);
}

void read_relays(const Section& section, const std::vector<NodeSpec>& nodes, FlowSpec& flow)
{
    const std::optional<Field> relays = section.find("relays");
    if (!relays)
        return;
    for (const Field& item : relays->items(0, max_relays)) {
        if (flow.to == mac::broadcast_id)
            relays->refuse("a broadcast is not relayed; name a node as 'to'");
        if (section.find("file"))
            relays->refuse("a relay may drop packets, which a file cannot bear; give a load");
        const mac::NodeId relay = read_flow_end(item, nodes, "");
        const std::vector<mac::NodeId> path = flow.path();
        if (std::find(path.begin(), path.end(), relay) != path.end())
            item.expected("a node that is not yet on the flow's path");
        flow.relays.push_back(relay);
    }
}

FlowSpec read_flow(const Section& section, const LoadOptions& options, const std::string& folder,
                   const std::vector<NodeSpec>& nodes)
{
    FlowSpec flow;
    flow.from = read_flow_end(section.need("from"), nodes, "");
    const Field to = section.need("to");
    flow.to = to.is("broadcast") ? mac::broadcast_id : read_flow_end(to, nodes, "broadcast");
    if (flow.to == flow.from)
        to.expected("a node other than the sender");
    read_relays(section, nodes, flow);
    input::Range size = packet_size;
    if (flow.to == mac::broadcast_id)
        size.most = mac::max_segment_bytes;
    section.whole("packet_bytes", flow.packet_bytes, size);
    if (section.find("file"))
        read_transfer(section, options, folder, flow);
    else
        read_load(section, flow);
    return flow;
}

void check_outputs(const std::vector<Field>& items, const Scenario& scenario)
{
    std::map<std::string, std::string> taken;
    for (const std::string& path : scenario.inputs)
        taken.emplace(file_identity(path), "the input " + path);
    for (std::size_t index = 0; index < items.size(); ++index) {
        const std::string& path = scenario.flows[index].save_as;
        if (path.empty() || path == "/dev/null")
            continue;
        const auto [other, is_new] = taken.emplace(
            file_identity(path), "the output of flows[" + std::to_string(index) + "]");
        if (!is_new)
            Section(items[index])
                .refuse("save_as",
                        path + " would overwrite " + other->second + "; choose another name");
    }
}

} // namespace

void read_flows(const Section& top, const LoadOptions& options, const std::string& folder,
                Scenario& scenario)
{
    const std::optional<Field> flows = top.find("flows");
    if (!flows)
        return;
    const std::vector<Field> items = flows->items(0, max_flows);
    std::map<std::pair<mac::NodeId, mac::NodeId>, std::size_t> flows_of_pair;
    for (const Field& item : items) {
        const FlowSpec flow = read_flow({item, flow_keys}, options, folder, scenario.nodes);
        const std::vector<mac::NodeId> path = flow.path();
        for (std::size_t hop = 1; hop < path.size(); ++hop)
            if (++flows_of_pair[{path[hop - 1], path[hop]}] > max_flows_of_a_pair)
                item.refuse("too many flows from one node to another; the limit is " +
                            std::to_string(max_flows_of_a_pair));
        if (flow.kind == FlowSpec::Kind::file)
            scenario.inputs.push_back(flow.file);
        scenario.flows.push_back(flow);
    }
    check_outputs(items, scenario);
}

} // namespace gr::mcdmac::sections
