#include "blocks/engine_block.h"

#include "blocks/messages/engine_messages.h"
#include "blocks/messages/report_batch.h"
#include "scenario/profiles.h"

#include <gnuradio/block_detail.h>

namespace gr::mcdmac {
namespace {

std::shared_ptr<traffic::ScenarioRun> run_of(const Scenario& scenario, const NodeOptions& options)
{
    if (options.run)
        return options.run;
    return std::make_shared<traffic::ScenarioRun>(
        scenario, traffic::RunOptions{checked_node_id(options.id), "", false, true});
}

traffic::ByteStreams::Ends stream_ends(const NodeOptions& options)
{
    const bool has_peer = options.destination >= 0 && options.destination != mac::broadcast_id;
    return {has_peer ? std::optional<mac::NodeId>(options.destination) : std::nullopt,
            options.stream_in, options.stream_out};
}

} // namespace

EngineBlock::EngineBlock(const Scenario& scenario, const NodeOptions& options)
    : PacketBlock(options), d_params(mac_params(scenario)), d_on_burst(options.on_burst),
      d_run(run_of(scenario, options)), d_flows(*d_run, options.clock),
      d_streams(scenario, stream_ends(options), warning_log())
{
    d_promise.node = checked_node_id(options.id);
    d_flows.add_guest(d_streams);
    d_flows.add_guest(d_send_meter);
    if (d_streams.exist())
        d_promise.part = Promise::Part::streaming;
    add_input("async_msgs", [this](const pmt::pmt_t& message) {
        engine().take(read_tx_event(message));
        d_late_bursts = engine().late_bursts();
        set_counters(engine().counters());
    });
}

// A stream's failure is written once, before the flag, and does not end the node.
std::string EngineBlock::failure() const
{
    const std::string cause = GuardedBlock::failure();
    return cause.empty() && d_stream_failed ? d_streams.failure() : cause;
}

bool EngineBlock::stop()
{
    refresh_counters();
    d_streams.cut_off();
    follow_streams();
    log_all_drops();
    if (engine().in_virtual_time() && (finished() || detail()->done())) {
        d_promise.until = never;
        if (!failure().empty())
            d_promise.part = Promise::Part::failed;
        message_port_pub(d_promise_port, opaque_message(d_promise));
    }
    d_run->await_writes();
    return GuardedBlock::stop();
}

void EngineBlock::follow_streams()
{
    if (!d_streams.exist())
        return;
    set_counters(d_streams.counters());
    if (engine().in_virtual_time() && !d_run->scenario().duration_s)
        d_streams.give_up_when_stalled();
    if (!d_stream_failed && !d_streams.failure().empty()) {
        d_stream_failed = true;
        d_logger->error("node {}: {}", d_promise.node, d_streams.failure());
        d_promise.part = Promise::Part::failed;
    }
    if (d_streams.have_ended())
        d_streams_ended = std::min<Nanos>(d_streams_ended, d_elapsed);
}

// Without the Medium's tags a node takes itself to be on a radio, and would never promise.
void EngineBlock::check_virtual_time()
{
    if (!engine().has_started() || std::exchange(d_checked_virtual_time, true) ||
        engine().in_virtual_time())
        return;
    for (pmt::pmt_t edges = message_subscribers(d_promise_port); pmt::is_pair(edges);
         edges = pmt::cdr(edges))
        if (pmt::eq(pmt::cdar(edges), d_promise_port)) {
            d_promise.part = Promise::Part::failed;
            message_port_pub(d_promise_port, opaque_message(d_promise));
            throw std::runtime_error(fmt::format(
                "node {}: its first sample came without the Medium's tags (rx_time and "
                "virtual_time). A block between the Medium's rx and the node drops or delays "
                "tags: let it propagate them, or put it on one of the Medium's links",
                d_promise.node));
        }
}

void EngineBlock::publish_progress()
{
    check_virtual_time();
    d_elapsed = elapsed();
    d_late_bursts = engine().late_bursts();
    follow_streams();
    if (engine().in_virtual_time() && engine().silent_until() != d_promise.until)
        renew_promise();
    if (engine().has_started() && d_elapsed >= d_status_due)
        publish_status();
}

void EngineBlock::renew_promise()
{
    d_promise.until = engine().silent_until();
    if (const Nanos end = run_end(); d_elapsed >= end && d_promise.done_at == never)
        d_promise.done_at = engine().device_time(d_flows.clock().device_time(end));
    message_port_pub(d_promise_port, opaque_message(d_promise));
}

void EngineBlock::publish_status()
{
    d_status_due = d_elapsed + d_params.slot;
    refresh_counters();
    const Nanos now = engine().device_now();
    if (is_heard(d_status_port))
        message_port_pub(d_status_port, status_message(now, counters()));
    if (is_heard(d_neighbours_port))
        message_port_pub(d_neighbours_port, neighbours_message(now, engine().neighbours()));
}

void EngineBlock::refresh_counters()
{
    set_counters(part_counters());
    set_counters(d_send_meter.counters());
    set_counters({{"elapsed_s", to_seconds(d_elapsed)}, {"run_ended", d_elapsed >= run_end()}});
}

void EngineBlock::transmit(mac::Burst burst)
{
    const bool on_ccc = is_control_channel(burst.frames.front().channel);
    const std::size_t radio = on_ccc && d_params.radios == 2 ? 1 : 0;
    ++d_promise.bursts[radio];
    if (d_on_burst)
        d_on_burst(burst);
    // Only after the burst is on its way, since hundreds of PDUs could make it late.
    const auto watched = is_heard(d_frames_port) ? burst.frames : std::vector<mac::BurstFrame>();
    issue(std::move(burst), radio);
    for (const mac::BurstFrame& frame : watched)
        message_port_pub(d_frames_port, to_pmt(PhyFrame{frame.time, frame.channel, frame.mcs,
                                                        frame.power, true, 0, true, frame.bytes}));
}

void EngineBlock::granted(const mac::Transmission& transmission)
{
    if (is_heard(d_grant_port))
        message_port_pub(d_grant_port, grant_message(transmission, d_params.mcs_table));
}

} // namespace gr::mcdmac
