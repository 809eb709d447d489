#pragma once

#include "mac/queue/send_queue.h"

namespace gr::mcdmac::mac {

struct PlacedFragment {
    std::size_t granted; // index into the grant's channels
    Interval time;       // from the start of the round
    Fragment piece;      // empty for a probe
};

// Spreads pieces over the granted channels for one round, in order of their starts. Each goes to
// the channel that is free first, and is cut only where it does not fit. Every channel gets at
// least a probe. `rotation` picks the first channel, so that a repeat tries another one.
std::vector<PlacedFragment> lay_out_round(const Params& params, const Grant& grant,
                                          const std::vector<Fragment>& pieces,
                                          std::size_t rotation);

} // namespace gr::mcdmac::mac
