#pragma once

#include "mac/engine.h"
#include "mac/listener.h"
#include "traffic/node_traffic.h"

#include <functional>

namespace gr::mcdmac::sim {

// One node from its start until it restarts: the protocol core with its flows, on its own clock.
class SimulatedNode : private mac::Output
{
public:
    struct Wiring {
        std::function<void(mac::Burst)> transmit;
        std::function<void(const mac::Transmission&)> granted;
        std::unique_ptr<mac::AllocationPolicy> policy;
    };

    SimulatedNode(traffic::ScenarioRun& run, const mac::Params& params,
                  const mac::Identity& identity, NodeClock clock, Nanos start, Wiring wiring);

    template <class Report>
    void take(const Report& report, Nanos time)
    {
        d_traffic.advance(d_engine, time - 1);
        if (const std::optional<mac::Event> event = d_listener.take(report)) {
            d_engine.observe(*event);
            d_traffic.refill(d_engine);
        }
    }

    Nanos next_timer() const { return std::min(d_engine.next_timer(), d_traffic.next_arrival()); }
    void advance(Nanos time) { d_traffic.advance(d_engine, time); }
    const mac::SlotClock& slot_clock() const { return d_listener.view().clock; }

private:
    void transmit(mac::Burst burst) override { d_wiring.transmit(std::move(burst)); }
    void granted(const mac::Transmission& transmission) override { d_wiring.granted(transmission); }
    // Only packets from outside the scenario get this far, and a simulation has none.
    void deliver(mac::Delivery) override {}
    void report(const mac::Outcome&) override {}

    Wiring d_wiring;
    mac::Listener d_listener;
    traffic::NodeTraffic d_traffic;
    mac::Engine d_engine;
};

inline SimulatedNode::SimulatedNode(traffic::ScenarioRun& run, const mac::Params& params,
                                    const mac::Identity& identity, NodeClock clock, Nanos start,
                                    Wiring wiring)
    : d_wiring(std::move(wiring)), d_listener(params, identity, start),
      d_traffic(run, identity.id, start, clock, d_listener.view(), *this),
      d_engine(params, identity, start, d_listener.view(), d_traffic, d_wiring.policy.get())
{
}

} // namespace gr::mcdmac::sim
