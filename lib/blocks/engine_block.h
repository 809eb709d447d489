#pragma once

#include "blocks/guarded_block.h"
#include "blocks/messages/radio_link.h"
#include "blocks/node_options.h"
#include "node/addressing.h"
#include "node/ccc_engine.h"
#include "traffic/byte_streams.h"
#include "traffic/node_traffic.h"
#include "traffic/send_meter.h"

#include <atomic>

namespace gr::mcdmac {

// What the Node and the CCC Engine block share: the ports around a CccEngine, and its flows.
class EngineBlock : virtual public GuardedBlock, protected mac::Output
{
public:
    // The report on the node's flows so far. Safe on any thread.
    std::string flow_report() const { return d_run->report(d_elapsed, {{}, d_late_bursts}); }

    std::string failure() const override;
    bool stop() override;

protected:
    EngineBlock(const Scenario& scenario, const NodeOptions& options);

    virtual CccEngine& engine() = 0;
    virtual Counters part_counters() const = 0;
    // Hands a burst to the transmitter of a radio.
    virtual void issue(mac::Burst burst, std::size_t radio) = 0;
    // After the engine has moved on: the promise and the status.
    void publish_progress();
    void refresh_counters();

    const mac::Params& params() const { return d_params; }
    NodeClient& flows() { return d_flows; }

private:
    void send(const pmt::pmt_t& message);
    void send_from_host(HostFraming framing, Bytes packet);
    void drop(std::optional<mac::NodeId> to, std::size_t bytes, const char* reason);
    void follow_streams(Nanos elapsed);
    void check_virtual_time();
    Nanos run_end() const { return std::min(d_run->end(), d_streams_ended); }

    void transmit(mac::Burst burst) override;
    void deliver(mac::Delivery delivery) override;
    void report(const mac::Outcome& outcome) override;
    void granted(const mac::Transmission& transmission) override;

    mac::Params d_params;
    Addressing d_addressing;
    std::optional<HostFraming> d_host;
    std::uint64_t d_flow_salt; // so that no two flows collide in every run
    EthernetTable d_ethernet;
    std::function<void(const mac::Burst&)> d_on_burst;
    std::shared_ptr<traffic::ScenarioRun> d_run;
    traffic::NodeTraffic d_flows;
    traffic::ByteStreams d_streams;
    traffic::SendMeter d_send_meter;
    Nanos d_streams_ended = never; // in the run's time
    std::atomic<bool> d_stream_failed = false;
    std::map<std::string, std::uint64_t> d_drops; // by reason
    bool d_checked_virtual_time = false;
    Promise d_promise;
    Nanos d_status_due = 0; // in the run's time
    std::atomic<Nanos> d_elapsed = 0;
    std::atomic<std::uint64_t> d_late_bursts = 0;

    pmt::pmt_t d_received_port = add_output("received");
    pmt::pmt_t d_dropped_port = add_output("dropped");
    pmt::pmt_t d_grant_port = add_output("grant");
    pmt::pmt_t d_status_port = add_output("status");
    pmt::pmt_t d_neighbours_port = add_output("neighbours");
    pmt::pmt_t d_frames_port = add_output("frames");
    pmt::pmt_t d_promise_port = add_output("promise");
};

} // namespace gr::mcdmac
