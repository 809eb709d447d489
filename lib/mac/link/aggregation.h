#pragma once

#include "mac/queue/send_queue.h"

namespace gr::mcdmac::mac {

// One channel of a burst, and how long it may last there.
struct Lane {
    GrantedChannel use;
    Nanos time = 0;
};

struct PlannedFrame {
    GrantedChannel use;
    Interval time; // from the burst's start
    bool has_feedback = false;
    std::vector<Fragment> fragments;
};

// How much feedback a burst carries, in the first frames of its first lanes.
struct FeedbackLoad {
    std::size_t bytes = 0;
    std::size_t copies = 0;
};

// Packs fragments into as few frames as will hold them, lane after lane, and cuts one only where
// a frame ends. A burst that has room to spare is kept short, and a very short one narrow.
std::vector<PlannedFrame> plan_frames(const Params& params, const std::vector<Lane>& lanes,
                                      const std::vector<Fragment>& fragments,
                                      FeedbackLoad feedback);

} // namespace gr::mcdmac::mac
