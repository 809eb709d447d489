#pragma once

#include "node/client.h"
#include "sim/node_clock.h"
#include "traffic/file_receiver.h"
#include "traffic/flow_source.h"
#include "traffic/run.h"

namespace gr::mcdmac::traffic {

// One node's flows, from its start until it stops or restarts. It enters all that the node does in
// the run's ledger.
class NodeTraffic final : public NodeClient
{
public:
    // The run must outlive this. `clock` turns the node's time into the run's; without one, the
    // run starts when the node does.
    NodeTraffic(ScenarioRun& run, std::optional<sim::NodeClock> clock)
        : d_run(run), d_clock(clock.value_or(sim::NodeClock())), d_starts_run(!clock)
    {
    }

    // Another client of the same node, which must outlive this. It may offer packets, and is told
    // of the start, of deliveries and of outcomes.
    void add_guest(NodeClient& guest) { d_guests.push_back(&guest); }

    const sim::NodeClock& clock() const { return d_clock; }
    // How far the node has come, in the run's time.
    Nanos elapsed() const { return d_view ? d_clock.true_time(d_now) : 0; }

    void started(mac::NodeId id, Nanos now, const mac::View& view) override;
    void offer(mac::Engine& engine, Nanos now) override;
    Nanos next_offer() const override;
    void reached(Nanos now) override;

    void sent(Nanos now, const mac::Burst& burst) override;
    void granted(Nanos now, const mac::Transmission& transmission) override;
    void delivered(const mac::Delivery& delivery) override;
    void reported(const mac::Outcome& outcome) override;

private:
    void offer_arrivals(mac::Engine& engine, Nanos now);
    void capture(const mac::Burst& burst, Nanos issued_at);

    ScenarioRun& d_run;
    sim::NodeClock d_clock;
    bool d_starts_run;
    mac::NodeId d_id = 0;
    const mac::View* d_view = nullptr;
    std::vector<NodeClient*> d_guests;
    std::vector<FlowSource> d_sources;
    std::map<FlowKey, FileReceiver> d_receivers;
    std::map<FlowKey, FlowKey> d_next_hops; // of the flows that it relays
    std::vector<mac::Packet> d_to_relay;    // until the next offer()
    ControlLog::Place d_control = 0;
    Nanos d_now = 0;
    Nanos d_next_arrival = never;
    bool d_may_have_room = true;
    mac::NodeId d_last_asked = 0;
    std::uint64_t d_refusals = 0; // that the ledger knows of
};

} // namespace gr::mcdmac::traffic
