#pragma once

#include "mac/params.h"

#include <algorithm>
#include <map>

namespace gr::mcdmac::traffic {

// Which control channel each node sends on, where there are backups.
class ControlLog
{
public:
    // A control_number(), or none while all are taken.
    using Place = std::optional<int>;

    struct Summary {
        std::uint64_t moves = 0;
        Nanos silent = 0;         // of the node that was so for longest in all
        std::map<int, int> nodes; // on each channel at the end
    };

    void start(Nanos now, mac::NodeId id)
    {
        Node& node = d_nodes[id];
        node = {0, silence(node, now), never};
    }

    void note(Nanos now, mac::NodeId id, Place place)
    {
        Node& node = d_nodes[id];
        d_moves += place && *place != node.number;
        node = {place.value_or(node.number), silence(node, now), place ? never : now};
    }

    Summary summary(Nanos now) const
    {
        Summary summary{d_moves, 0, {}};
        for (const auto& [id, node] : d_nodes) {
            summary.silent = std::max(summary.silent, silence(node, now));
            summary.nodes[node.number] += node.silent_since == never;
        }
        return summary;
    }

private:
    struct Node {
        int number = 0;
        Nanos silent = 0;
        Nanos silent_since = never;
    };

    static Nanos silence(const Node& node, Nanos now)
    {
        return node.silent + now - std::min(now, node.silent_since);
    }

    std::map<mac::NodeId, Node> d_nodes;
    std::uint64_t d_moves = 0;
};

} // namespace gr::mcdmac::traffic
