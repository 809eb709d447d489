#pragma once

#include "mac/actions.h"
#include "sim/node_clock.h"
#include "traffic/run.h"

#include <memory>
#include <vector>

namespace gr::mcdmac::mac {
class Engine;
struct View;
} // namespace gr::mcdmac::mac

namespace gr::mcdmac::traffic {

class FileReceiver;
class FlowSource;

// Packets from outside the scenario, such as a TUN interface's. The flows use the other ports.
constexpr std::uint8_t outside_port = 0;

// One node's flows, from its start until it stops or restarts. It stands between the engine and
// the air: give it to the engine as its Output. Everything is entered in the run's ledger, and all
// but the flows' own deliveries and outcomes is passed on. Times are the engine's.
//
//   traffic.advance(engine, time_of(event) - 1);   // in place of engine.advance()
//   view = ...;
//   engine.observe(event);
//   traffic.refill(engine);
class NodeTraffic : public mac::Output
{
public:
    // `clock` turns the engine's time into the run's; NodeClock(start, 0) does for a lone node.
    // `run`, `view` and `air` must outlive this.
    NodeTraffic(ScenarioRun& run, mac::NodeId id, Nanos start, sim::NodeClock clock,
                const mac::View& view, mac::Output& air);
    ~NodeTraffic() override;

    // Fires the engine's timers and offers the flows' packets, in time order, up to and including
    // `now`. The result does not depend on the steps in which time is advanced.
    void advance(mac::Engine& engine, Nanos now);
    // Tops up the saturated and file flows.
    void refill(mac::Engine& engine);
    // When a flow next offers a packet by itself; `never` if none will.
    Nanos next_arrival() const { return d_next_arrival; }

    void transmit(mac::Burst burst) override;
    void deliver(mac::Delivery delivery) override;
    void report(const mac::Outcome& outcome) override;
    void granted(const mac::Transmission& transmission) override;
    void expect(Interval time) override { d_air.expect(time); }

private:
    void offer_arrivals(mac::Engine& engine);
    void capture(const mac::Burst& burst, Nanos issued_at);

    ScenarioRun& d_run;
    mac::NodeId d_id;
    sim::NodeClock d_clock;
    const mac::View& d_view;
    mac::Output& d_air;
    std::vector<FlowSource> d_sources;
    std::vector<std::unique_ptr<FileReceiver>> d_receivers;
    Nanos d_now;
    Nanos d_next_arrival = never;
    bool d_hungry = true;
};

} // namespace gr::mcdmac::traffic
