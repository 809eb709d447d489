#pragma once

#include "mac/frames/frames.h"
#include "sensing/occupancy/vote.h"

#include <memory>

namespace gr::mcdmac::mac {

// One end of a neighbouring pair, as overheard in its CTS or RES.
struct NavEntry {
    NodeId heard_from = 0;
    NodeId its_peer = 0;
    double gain = 0; // on the CCC, equation 2
    Nanos until = 0; // equation 6
    std::shared_ptr<const Reply> reply;
    Minislots minislots = 0; // none: all of the time

    bool involves(NodeId node) const { return heard_from == node || its_peer == node; }
};

// Equation 3: a data channel's gain over the CCC's.
double frequency_gain(const Params& params, int channel);

// The Data Channel Usage List.
class Dcul
{
public:
    Dcul() = default;
    explicit Dcul(const Params& params);

    void set_occupancy(sensing::Occupancy occupancy) { d_occupancy = std::move(occupancy); }
    Nanos sensed_until() const { return d_occupancy.valid_until; }
    // Then the node sends nothing at all, until it has sensed again.
    bool ccc_has_user() const { return d_occupancy.covers_ccc; }

    // This replaces the node's earlier reservation, unless both are of minislots with other peers.
    void reserve(Nanos now, NavEntry reservation);
    void release(NodeId node, NodeId peer); // it has asked for a new one

    std::vector<DculEntry> entries(Nanos now) const;
    Nanos next_release(Nanos now) const;    // `never` if nothing is reserved
    Nanos engaged_until(NodeId node) const; // with minislots it still answers

private:
    std::vector<double> d_frequency_gain;
    double d_tolerated = 0;
    sensing::Occupancy d_occupancy;
    std::vector<NavEntry> d_nav;
};

} // namespace gr::mcdmac::mac
