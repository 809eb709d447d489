#pragma once

#include "mac/frames/frames.h"
#include "mac/spectrum/allocation.h"

// How the receiver of an RTS turns two DCULs and a backlog into a grant.
namespace gr::mcdmac::mac {

// The worse of both ends on each channel, since the ACKs come back on the same ones.
std::vector<DculEntry> worse_of(std::vector<DculEntry> own, const std::vector<DculEntry>& theirs);

// Whether a channel could be granted at some rate, as far as neighbours are concerned.
bool has_room(const Params& params, const DculEntry& entry, double gain);

// Channels, rates and powers, with no time yet. No channels if nothing is feasible.
Grant choose_channels(const Params& params, const std::vector<DculEntry>& dcul,
                      const std::vector<double>& gains, AllocationPolicy* policy, NodeId sender,
                      Nanos now);

// Fills in the rounds by equations 7 to 11. False if what is left of the slot is not worth using.
bool choose_times(const Params& params, const Backlog& backlog, Nanos slot_left, Grant& grant);

} // namespace gr::mcdmac::mac
