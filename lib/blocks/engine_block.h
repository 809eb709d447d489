#pragma once

#include "blocks/messages/radio_link.h"
#include "blocks/packet_block.h"
#include "traffic/byte_streams.h"
#include "traffic/node_traffic.h"
#include "traffic/send_meter.h"

#include <atomic>

namespace gr::mcdmac {

// What the Node and the CCC Engine block share: the flows and byte streams of a run, and the
// promises, bursts and status that follow from each step of the engine.
class EngineBlock : public PacketBlock
{
public:
    // The report on the node's flows so far. Safe on any thread.
    std::string flow_report() const { return d_run->report(d_elapsed, {{}, d_late_bursts}); }

    std::string failure() const override;
    bool stop() override;

protected:
    EngineBlock(const Scenario& scenario, const NodeOptions& options);

    virtual Counters part_counters() const = 0;
    // Hands a burst to the transmitter of a radio.
    virtual void issue(mac::Burst burst, std::size_t radio) = 0;
    // After the engine has moved on: the promise and the status.
    void publish_progress();
    void refresh_counters();

    const mac::Params& params() const { return d_params; }
    NodeClient& flows() { return d_flows; }

private:
    void follow_streams();
    void check_virtual_time();
    void renew_promise();
    void publish_status();
    Nanos elapsed() const final { return d_flows.elapsed(); }
    Nanos run_end() const { return std::min(d_run->end(), d_streams_ended); }

    void transmit(mac::Burst burst) override;
    void granted(const mac::Transmission& transmission) override;

    mac::Params d_params;
    std::function<void(const mac::Burst&)> d_on_burst;
    std::shared_ptr<traffic::ScenarioRun> d_run;
    traffic::NodeTraffic d_flows;
    traffic::ByteStreams d_streams;
    traffic::SendMeter d_send_meter;
    Nanos d_streams_ended = never; // in the run's time
    std::atomic<bool> d_stream_failed = false;
    bool d_checked_virtual_time = false;
    Promise d_promise;
    Nanos d_status_due = 0; // in the run's time
    std::atomic<Nanos> d_elapsed = 0;
    std::atomic<std::uint64_t> d_late_bursts = 0;

    pmt::pmt_t d_grant_port = add_output("grant");
    pmt::pmt_t d_status_port = add_output("status");
    pmt::pmt_t d_neighbours_port = add_output("neighbours");
    pmt::pmt_t d_frames_port = add_output("frames");
    pmt::pmt_t d_promise_port = add_output("promise");
};

} // namespace gr::mcdmac
