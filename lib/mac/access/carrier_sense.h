#pragma once

#include "mac/events.h"

namespace gr::mcdmac::mac {

// Physical and virtual carrier sense on the CCC. A handshake holds it only until its RES ends, so
// that pairs can work side by side on the data channels.
class CarrierSense
{
public:
    CarrierSense(const Params& params, Nanos start);

    void sense(const Carrier& carrier);
    void overhear(const RxFrame& heard);

    bool is_busy() const { return d_busy; }
    bool is_held(Nanos time) const { return time < d_held_until; }
    Nanos free_since() const { return std::max(d_quiet_since, d_held_until); }

private:
    Nanos d_turnaround;
    Nanos d_handshake_rest;
    bool d_busy = false;
    Nanos d_quiet_since;
    Nanos d_held_until;
    NodeId d_holder = broadcast_id; // the sender of the RTS
};

} // namespace gr::mcdmac::mac
