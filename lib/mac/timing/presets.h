#pragma once

#include "mac/params.h"

// The MAC's timing and defaults, derived from the radio's. The caller adds the band, the MCS table
// and the framing.
namespace gr::mcdmac::mac {

// The paper's, with 802.11b's contention. Clocks that differ need agreed slots and some slack.
Params paper_preset(Nanos turnaround, bool clocks_differ);

// For a radio whose turnaround takes milliseconds. `padding` is what it adds to each burst.
Params usrp_preset(Nanos turnaround, Nanos carrier_sense, Nanos padding);

// A newcomer listens for one slot, to hear a beacon, unless slots come from device time.
inline Nanos listen_time(const Params& params)
{
    return params.slot_sync == SlotSync::agreed ? params.slot : 0;
}

} // namespace gr::mcdmac::mac
