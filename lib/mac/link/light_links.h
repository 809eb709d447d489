#pragma once

#include "mac/access/turns.h"
#include "mac/queue/destinations.h"
#include "mac/spectrum/allocation.h"

namespace gr::mcdmac::mac {

// Which links get minislots in place of whole cycles, and where. Minislots are filled from the
// highest channel down, and the lowest channels are left to links that need whole cycles, which may
// displace minislots there.
class LightLinks
{
public:
    LightLinks(const Station& station, const Turns& turns, const Destinations& destinations,
               AllocationPolicy* policy);

    // Whether this node should ask for minislots, and whether it could do with them.
    bool wants_minislots(NodeId peer) const;
    bool suits(NodeId peer) const;

    // `free` is what both ends have left beside their other reservations.
    bool has_room(NodeId peer, Minislots free, const std::vector<DculEntry>& dcul) const;
    // Then others may be waiting for these minislots, unheard.
    bool are_the_last(NodeId peer, Minislots minislots, ChannelSet channel,
                      std::vector<DculEntry> dcul) const;
    // False, with the CTS unchanged, if no channel has room or bears a high enough rate.
    bool draw_up(NodeId peer, Minislots free, const std::vector<DculEntry>& dcul,
                 const std::vector<double>& gains, Cts& cts) const;

    // The DCUL of a link that needs whole cycles: without the minislots that it may displace.
    std::vector<DculEntry> cleared(NodeId peer, std::vector<DculEntry> dcul) const;

private:
    ChannelSet for_whole_cycles(NodeId peer, const std::vector<DculEntry>& dcul, int own) const;
    bool holds_feedback(Minislots minislots, int mcs) const;

    const Station& d_station;
    const Turns& d_turns;
    const Destinations& d_destinations;
    AllocationPolicy* d_policy;
};

inline bool has_only_minislots(const DculEntry& entry)
{
    return entry.held && !(entry.held & whole_cycles);
}

} // namespace gr::mcdmac::mac
