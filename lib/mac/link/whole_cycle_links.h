#pragma once

#include "mac/access/contention.h"
#include "mac/queue/destinations.h"
#include "mac/spectrum/allocation.h"

namespace gr::mcdmac::mac {

// What a link that needs whole cycles gets beside the others: its channels, ceilings and term.
class WholeCycleLinks
{
public:
    WholeCycleLinks(const Station& station, const Contention& contention,
                    const Destinations& destinations, AllocationPolicy* policy);

    // The CTS holds the knapsack's choice. `bytes` is the backlog of both ends.
    void draw_up(NodeId peer, double bytes, const std::vector<DculEntry>& dcul,
                 const std::vector<double>& gains, Cts& cts) const;

private:
    void keep_best(std::size_t count, NodeId peer, std::vector<DculEntry> dcul,
                   const std::vector<double>& gains, Grant& grant) const;
    Nanos choose_term(NodeId peer, Turns::Rivals rivals, double data_s) const;

    const Station& d_station;
    const Contention& d_contention;
    const Destinations& d_destinations;
    AllocationPolicy* d_policy;
};

} // namespace gr::mcdmac::mac
