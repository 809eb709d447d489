#pragma once

#include "mac/listener.h"
#include "node/engine_driver.h"
#include "traffic/node_traffic.h"

#include <functional>

namespace gr::mcdmac::sim {

// One node from its start until it restarts, on its own clock: all of a Node above the samples.
class SimulatedNode : private mac::Output
{
public:
    struct Wiring {
        std::function<void(mac::Burst)> transmit;
        std::function<void(const mac::Transmission&)> granted;
        std::unique_ptr<mac::AllocationPolicy> policy;
    };

    SimulatedNode(traffic::ScenarioRun& run, const mac::Params& params,
                  const mac::Identity& identity, NodeClock clock, Nanos start, Wiring wiring)
        : d_wiring(std::move(wiring)), d_listener(params, identity, start), d_flows(run, clock),
          d_driver(params, identity, start, d_listener.view(), *this, d_flows,
                   d_wiring.policy.get())
    {
    }

    template <class Report>
    void take(const Report& report, Nanos time)
    {
        d_driver.advance(time - 1);
        if (const std::optional<mac::Event> event = d_listener.take(report))
            d_driver.observe(*event);
    }

    Nanos next_timer() const { return d_driver.next_timer(); }
    void advance(Nanos time) { d_driver.advance(time); }
    const mac::ChannelWatch* watch() const { return d_driver.engine().watch(); }
    const mac::SlotClock& slot_clock() const { return d_listener.view().clock; }

private:
    void transmit(mac::Burst burst) override { d_wiring.transmit(std::move(burst)); }
    void granted(const mac::Transmission& transmission) override { d_wiring.granted(transmission); }
    // Only packets from outside the scenario get this far, and a simulation has none.
    void deliver(mac::Delivery) override {}
    void report(const mac::Outcome&) override {}

    Wiring d_wiring;
    mac::Listener d_listener;
    traffic::NodeTraffic d_flows;
    EngineDriver d_driver;
};

} // namespace gr::mcdmac::sim
