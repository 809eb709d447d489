#pragma once

#include "mac/queue/send_queue.h"

namespace gr::mcdmac::mac {

struct PlacedFragment {
    std::size_t granted; // index into the grant's channels
    Interval time;       // from the start of the round
    Fragment fragment;   // empty for a probe
};

// Cuts fragments over the granted channels for one round, in order of their starts. Every channel
// gets at least a probe. `rotation` picks the first channel, so that a resend tries another one.
std::vector<PlacedFragment> lay_out_round(const Params& params, const Grant& grant,
                                          const std::vector<Fragment>& fragments,
                                          std::size_t rotation);

// Cuts a PDU that has no MAC headers to put it together by. Its parts lie on the channels in order,
// in proportion to `weights`, and have no times.
std::vector<PlacedFragment> lay_out_pdu(std::size_t bytes, std::vector<std::size_t> weights,
                                        std::size_t most_frame_bytes);

} // namespace gr::mcdmac::mac
