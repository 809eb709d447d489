#include "common/random.h"
#include "scenario/profiles.h"
#include "scenario/scenario_limits.h"
#include "scenario/sections.h"

#include <cmath>

namespace gr::mcdmac::sections {
namespace {

constexpr std::uint64_t positions_stream = 0x706c6163'0001;
constexpr std::uint64_t destinations_stream = 0x706c6163'0002;

// In place of nodes and flows: random positions in a disc, and random neighbours as destinations.
struct PlacementSpec {
    int nodes = 0;
    int flows = 0;
    double diameter_m = 250;
    int packet_bytes = 1000;
};

std::vector<NodeSpec> scatter_nodes(const PlacementSpec& placement, Random random)
{
    std::vector<NodeSpec> nodes(placement.nodes);
    mac::NodeId id = 0;
    for (NodeSpec& node : nodes) {
        const double radius_m = placement.diameter_m / 2 * std::sqrt(random.uniform());
        const double angle = 2 * M_PI * random.uniform();
        node.id = ++id;
        node.position_m = {radius_m * std::cos(angle), radius_m * std::sin(angle)};
    }
    return nodes;
}

struct Neighbourhood {
    mac::NodeId node;
    std::vector<mac::NodeId> neighbours;
};

// Of the nodes that have any neighbour.
std::vector<Neighbourhood> neighbourhoods(const std::vector<NodeSpec>& nodes)
{
    std::vector<Neighbourhood> result;
    for (const NodeSpec& node : nodes) {
        Neighbourhood around{node.id, {}};
        for (const NodeSpec& other : nodes) {
            const double east_m = other.position_m[0] - node.position_m[0];
            const double north_m = other.position_m[1] - node.position_m[1];
            if (other.id != node.id &&
                east_m * east_m + north_m * north_m <= basic_range_m * basic_range_m)
                around.neighbours.push_back(other.id);
        }
        if (!around.neighbours.empty())
            result.push_back(std::move(around));
    }
    return result;
}

} // namespace

// More nodes or flows leave the earlier draws as they are, so that a sweep changes one thing.
void read_placement(const Section& top, Scenario& scenario)
{
    for (const char* key : {"nodes", "flows"})
        if (top.find(key))
            top.refuse(key, "is not allowed beside placement, which makes the nodes and flows");
    const Section section =
        top.section("placement", {"nodes", "flows", "diameter_m", "packet_bytes"});
    PlacementSpec placement;
    placement.nodes = section.need("nodes").whole({2, max_nodes});
    placement.flows = placement.nodes / 2;
    section.whole("flows", placement.flows, {0, max_flows});
    section.number("diameter_m", placement.diameter_m, {1, 1e6, Unit::metres});
    section.whole("packet_bytes", placement.packet_bytes, packet_size);

    const Random seeded(scenario.seed);
    scenario.nodes = scatter_nodes(placement, seeded.fork(positions_stream));
    const std::vector<Neighbourhood> senders = neighbourhoods(scenario.nodes);
    if (static_cast<std::size_t>(placement.flows) > senders.size() * max_flows_of_a_pair)
        section.refuse("flows", "with this seed " + std::to_string(senders.size()) +
                                    " nodes have a neighbour in range, too few for " +
                                    std::to_string(placement.flows) +
                                    " flows; use more nodes or a smaller diameter_m");
    Random random = seeded.fork(destinations_stream);
    for (int index = 0; index < placement.flows; ++index) {
        const Neighbourhood& sender = senders[index % senders.size()];
        FlowSpec& flow = scenario.flows.emplace_back();
        flow.from = sender.node;
        flow.to = sender.neighbours[random.below(sender.neighbours.size())];
        flow.packet_bytes = placement.packet_bytes;
    }
}

} // namespace gr::mcdmac::sections
