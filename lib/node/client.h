#pragma once

#include "mac/engine.h"

namespace gr::mcdmac {

// The port of packets from outside, such as a TUN interface's. A client uses the others.
constexpr std::uint8_t outside_port = 0;

// A user of a node that lives in the protocol's time, as a scenario's flows do, and so repeats
// exactly. It is told of all that the engine does. This one does nothing.
class NodeClient
{
public:
    virtual ~NodeClient() = default;

    // The view stays up to date for as long as the node lives.
    virtual void started(mac::NodeId /*id*/, Nanos /*now*/, const mac::View& /*view*/) {}
    // The only call in which it may submit packets: after each timer and event, and at
    // next_offer().
    virtual void offer(mac::Engine& /*engine*/, Nanos /*now*/) {}
    virtual Nanos next_offer() const { return never; }
    virtual void reached(Nanos /*now*/) {}

    virtual void sent(Nanos /*now*/, const mac::Burst& /*burst*/) {}
    virtual void granted(Nanos /*now*/, const mac::Transmission& /*transmission*/) {}
    virtual void delivered(const mac::Delivery& /*delivery*/) {}
    virtual void reported(const mac::Outcome& /*outcome*/) {}
};

} // namespace gr::mcdmac
