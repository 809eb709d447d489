#pragma once

#include "common/band.h"
#include "common/bytes.h"
#include "common/units.h"

#include <memory>
#include <vector>

// What an air tells the protocol. Times are on the node's own clock and never go backwards;
// powers are in any one linear unit.
namespace gr::mcdmac::mac {

struct Frame;

struct Signal {
    Interval time; // reported at its end
    int channel = control_channel;
    double power = 0; // without the noise
    double snr = 0;   // measured, with interference counted as noise
};

struct Reception {
    Signal signal;
    bool intact = true; // false: the header was read but the CRC failed
    Bytes bytes;
    // In place of bytes, in a network without a key: saves parsing a frame that many nodes hear.
    std::shared_ptr<const Frame> parsed;
};

// Carrier sense on a control channel changed.
struct Carrier {
    Nanos time = 0;
    bool busy = false;
    int channel = control_channel;
};

// One window of the energy detector, reported at its end. Windows may run back to back all the
// time. With bursts only those inside a sensing period count.
struct SensingWindow {
    Interval time;
    double noise = 0;        // in one channel
    std::vector<bool> busy;  // for each data channel
    bool covers_ccc = false; // what keeps them busy lies on the CCC too
    // Each channel's power over its threshold, which tells a short packet from a false alarm. Empty
    // if the detector does not say.
    std::vector<float> level{};
    bool follows_gaps = false; // the detector places a window in each cycle's gap
    // Each channel's power over its noise floor, for a user's policy. May be empty.
    std::vector<float> power{};
    // In a band with backups: the level of each control channel, the CCC's first.
    std::vector<float> control_level{};
};

} // namespace gr::mcdmac::mac
