#include "mac/neighbours.h"

#include <algorithm>

namespace gr::mcdmac::mac {

Neighbour& Neighbours::row(NodeId node)
{
    if (d_rows.size() >= most_rows && !d_rows.count(node))
        d_rows.erase(std::min_element(d_rows.begin(), d_rows.end(), [](auto& a, auto& b) {
            return a.second.last_heard < b.second.last_heard;
        }));
    return d_rows[node];
}

void Neighbours::note_heard(NodeId node, Nanos time, std::optional<double> control_snr)
{
    Neighbour& neighbour = row(node);
    neighbour.last_heard = time;
    neighbour.is_gone = false;
    if (control_snr)
        neighbour.snr = control_snr;
}

void Neighbours::note_segments(NodeId node, std::size_t arrived, std::size_t lost)
{
    constexpr double remembered_segments = 100;
    const auto sent = static_cast<double>(arrived + lost);
    if (sent == 0)
        return;
    std::optional<double>& loss = row(node).loss;
    const double share = static_cast<double>(lost) / sent;
    loss = loss ? *loss + (share - *loss) * sent / (sent + remembered_segments) : share;
}

} // namespace gr::mcdmac::mac
