#pragma once

#include "common/flat_map.h"
#include "mac/params.h"

#include <map>

namespace gr::mcdmac::mac {

// What a node knows of another that it has heard, or has asked for in vain.
struct Neighbour {
    std::optional<Nanos> last_heard;
    std::optional<double> snr;      // of its last frame on the CCC, which goes at P_max
    std::optional<double> rate_bps; // of the last data sent to it
    std::optional<double> loss;     // of about the last hundred segments sent to it
    bool is_gone = false;
};

// For people and programs to watch; the protocol decides nothing by it. When the table is full,
// the node that was heard longest ago makes room.
class Neighbours
{
public:
    static constexpr std::size_t most_rows = 256;

    void note_heard(NodeId node, Nanos time, std::optional<double> control_snr);
    void note_rate(NodeId node, double bps) { row(node).rate_bps = bps; }
    void note_segments(NodeId node, std::size_t arrived, std::size_t lost);
    void note_gone(NodeId node) { row(node).is_gone = true; }

    std::map<NodeId, Neighbour> rows() const { return {d_rows.begin(), d_rows.end()}; }

private:
    Neighbour& row(NodeId node);

    FlatMap<NodeId, Neighbour> d_rows;
};

} // namespace gr::mcdmac::mac
