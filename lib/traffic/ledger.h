#pragma once

#include "traffic/link_log.h"
#include "traffic/relay_log.h"
#include "traffic/run_end.h"

#include <mutex>
#include <string>

namespace gr::mcdmac::traffic {

// What both ends of every flow have seen, in true time. Thread-safe.
class Ledger
{
public:
    // With `only_node`, the other end is out of sight: an ACK counts as a delivery, and each hop
    // of a relayed flow as a flow.
    // `scenario` must outlive the ledger.
    Ledger(const Scenario& scenario, std::optional<mac::NodeId> only_node);

    const RunEnd& end() const { return d_end; }
    // Whether something that happens then is part of the run.
    bool covers(Nanos now) const { return d_only_node || now < d_end.time(); }
    const std::vector<Route>& routes() const { return d_routes; }

    void node_started(Nanos now, mac::NodeId node);
    void outcome(Nanos now, mac::NodeId from, const mac::Outcome& outcome);
    void delivery(Nanos now, const mac::Delivery& delivery);
    void grant(Nanos now, mac::NodeId from, const mac::Transmission& transmission);
    void refusal(Nanos now, mac::NodeId from, mac::NodeId to, mac::CtsVerdict verdict);
    // Only what is sent before `limit`, on the sender's clock, counts.
    void burst(Nanos now, mac::NodeId from, const mac::Burst& burst, Nanos limit);
    void control_changed(Nanos now, mac::NodeId node, ControlLog::Place place);
    void file_progress(Nanos now, FlowKey key, const FileState& state);
    // It ends the flow at its next progress, and fails it even if all of it has arrived.
    void file_unsaved(FlowKey key, const std::string& cause);

    // Packets that are still queued have waited until `now`.
    Totals totals(Nanos now = 0) const;

private:
    struct Flow {
        FlowTotals totals;
        PacketAccount account;
        DelayLog delays;
        // Where it is one hop of several, and all are in sight:
        RelayLog* relay_log = nullptr;
        std::size_t hop = 0;
    };

    Flow* flow(FlowKey key);
    static void count_payload(Flow& flow, std::size_t packet_bytes);

    const std::optional<mac::NodeId> d_only_node;
    const std::vector<Route> d_routes;
    mutable std::mutex d_mutex;
    RunEnd d_end;
    std::map<FlowKey, Flow> d_flows;
    std::size_t d_most_flows = 0;
    std::deque<RelayLog> d_relay_logs;
    LinkLog d_links;
    ControlLog d_control;
};

} // namespace gr::mcdmac::traffic
