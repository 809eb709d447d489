#pragma once

#include "mac/params.h"

#include <array>

namespace gr::mcdmac::mac {

// The last two different nodes that were heard: enough to tell if any but the peer was.
class RecentNodes
{
public:
    void note(NodeId node, Nanos time)
    {
        if (d_latest[0].node != node)
            d_latest[1] = d_latest[0];
        d_latest[0] = {node, time};
    }

    bool other_than(NodeId peer, Nanos after) const
    {
        const Sighting& other = d_latest[d_latest[0].node == peer ? 1 : 0];
        return other.node != broadcast_id && other.time > after;
    }

private:
    struct Sighting {
        NodeId node = broadcast_id;
        Nanos time = 0;
    };

    std::array<Sighting, 2> d_latest; // the later one first
};

} // namespace gr::mcdmac::mac
