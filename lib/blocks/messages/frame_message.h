#pragma once

#include "common/band.h"
#include "common/bytes.h"
#include "common/units.h"

#include <pmt/pmt.h>

namespace gr::mcdmac {

// One frame, sent or received, as a PDU on a `frames` port, in a report or in a burst.
struct FrameMessage {
    Interval time; // on the device's clock
    int channel = control_channel;
    int mcs = 0;
    double power = 1; // relative to P_max if sent, else to full scale
    bool sent = false;
    double snr = 0; // received frames only, as is `intact`
    bool intact = true;
    Bytes bytes;
    double noise = 0; // from a control radio, whose gain is not the wide radio's
};

pmt::pmt_t to_pmt(const FrameMessage& frame);
FrameMessage read_frame(const pmt::pmt_t& message, int data_channels);

} // namespace gr::mcdmac
