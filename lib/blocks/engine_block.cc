#include "blocks/engine_block.h"

#include "blocks/messages/engine_messages.h"
#include "blocks/messages/report_batch.h"
#include "scenario/profiles.h"

#include <gnuradio/block_detail.h>

#include <random>

namespace gr::mcdmac {
namespace {

traffic::ByteStreams::Ends stream_ends(const NodeOptions& options)
{
    const bool has_peer = options.destination >= 0 && options.destination != mac::broadcast_id;
    return {has_peer ? std::optional<mac::NodeId>(options.destination) : std::nullopt,
            options.stream_in, options.stream_out};
}

} // namespace

EngineBlock::EngineBlock(const Scenario& scenario, const NodeOptions& options)
    : d_params(mac_params(scenario)), d_addressing(options.destination, options.ip_prefix_length),
      d_host(options.host), d_flow_salt(d_host ? std::random_device()() : 0),
      d_on_burst(options.on_burst),
      d_run(options.run
                ? options.run
                : std::make_shared<traffic::ScenarioRun>(
                      scenario, traffic::RunOptions{checked_node_id(options.id), "", false, true})),
      d_flows(*d_run, options.clock),
      d_streams(scenario, stream_ends(options), warning_log()), d_promise{
                                                                    checked_node_id(options.id)}
{
    d_flows.add_guest(d_streams);
    d_flows.add_guest(d_send_meter);
    if (d_streams.exist())
        d_promise.part = Promise::Part::streaming;
    add_input("send", [this](const pmt::pmt_t& message) {
        d_host ? send_from_host(*d_host, read_pdu(message).bytes) : send(message);
    });
    add_input("async_msgs", [this](const pmt::pmt_t& message) {
        engine().take(read_tx_event(message));
        d_late_bursts = engine().late_bursts();
        set_counters(engine().counters());
    });
    set_counters({{"dropped_packets", 0}});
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
    follow_streams(d_elapsed);
    for (const auto& [reason, packets] : std::exchange(d_drops, {}))
        if (packets > 1)
            d_logger->warn("node {} dropped {} packets in all: {}", d_promise.node, packets,
                           reason);
    if (engine().in_virtual_time() && (finished() || detail()->done())) {
        d_promise.until = never;
        if (!failure().empty())
            d_promise.part = Promise::Part::failed;
        message_port_pub(d_promise_port, opaque_message(d_promise));
    }
    d_run->await_writes();
    return GuardedBlock::stop();
}

void EngineBlock::follow_streams(Nanos elapsed)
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
        d_streams_ended = std::min(d_streams_ended, elapsed);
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
    const Nanos elapsed = d_flows.elapsed();
    follow_streams(elapsed);
    const Nanos end = run_end();
    d_elapsed = elapsed;
    d_late_bursts = engine().late_bursts();
    if (engine().in_virtual_time() && engine().silent_until() != d_promise.until) {
        d_promise.until = engine().silent_until();
        if (elapsed >= end && d_promise.done_at == never)
            d_promise.done_at = engine().device_time(d_flows.clock().device_time(end));
        message_port_pub(d_promise_port, opaque_message(d_promise));
    }
    if (engine().has_started() && elapsed >= d_status_due) {
        d_status_due = elapsed + d_params.slot;
        refresh_counters();
        const Nanos now = engine().device_now();
        if (is_heard(d_status_port))
            message_port_pub(d_status_port, status_message(now, this->counters()));
        if (is_heard(d_neighbours_port))
            message_port_pub(d_neighbours_port, neighbours_message(now, engine().neighbours()));
    }
}

void EngineBlock::refresh_counters()
{
    set_counters(part_counters());
    set_counters(d_send_meter.counters());
    set_counters({{"elapsed_s", to_seconds(d_elapsed)}, {"run_ended", d_elapsed >= run_end()}});
}

void EngineBlock::send(const pmt::pmt_t& message)
{
    std::optional<Pdu> pdu;
    std::optional<mac::NodeId> to;
    try {
        pdu = read_pdu(message);
        to = pdu->metadata.has("to")
                 ? static_cast<mac::NodeId>(pdu->metadata.integer("to", -1, mac::broadcast_id))
                 : d_addressing.destination_of(pdu->bytes);
    } catch (const std::logic_error&) {
        drop(std::nullopt, pdu ? pdu->bytes.size() : 0, "malformed");
        throw;
    }
    if (!to)
        return drop(to, pdu->bytes.size(), mac::name_of(mac::DropReason::bad_address));
    engine().send(*to, std::move(pdu->bytes));
    set_counters(engine().counters());
}

void EngineBlock::send_from_host(HostFraming framing, Bytes packet)
{
    // First, since the interface cuts short what is far too large.
    if (packet.size() > mac::max_packet_bytes)
        return drop(std::nullopt, packet.size(), mac::name_of(mac::DropReason::bad_size));
    const std::optional<std::uint32_t> hash = flow_hash(packet, framing, d_flow_salt);
    if (!hash)
        return drop(std::nullopt, packet.size(), "malformed");
    const std::optional<mac::NodeId> to = framing == HostFraming::ethernet
                                              ? d_ethernet.destination_of(packet, d_flows.elapsed())
                                              : d_addressing.destination_of(packet);
    if (!to)
        return drop(to, packet.size(), mac::name_of(mac::DropReason::bad_address));
    engine().send(*to, std::move(packet), hash);
    set_counters(engine().counters());
}

void EngineBlock::drop(std::optional<mac::NodeId> to, std::size_t bytes, const char* reason)
{
    count("dropped_packets");
    // A host's interface drops packets as a matter of course, to slow its senders down.
    if (!d_host && ++d_drops[reason] == 1)
        d_logger->warn("node {} dropped a packet: {}{}", d_promise.node, reason,
                       std::string_view(reason) == mac::name_of(mac::DropReason::queue_full)
                           ? ". Packets come faster than the link carries them, and `send` cannot "
                             "hold a source back. The Node's byte stream input can"
                           : ". The port `dropped` tells of each");
    if (is_heard(d_dropped_port))
        message_port_pub(d_dropped_port, drop_message(to, bytes, reason));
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

void EngineBlock::deliver(mac::Delivery delivery)
{
    if (d_host == HostFraming::ethernet)
        d_ethernet.learn(delivery.bytes, delivery.from, d_flows.elapsed());
    message_port_pub(d_received_port, delivery_message(delivery));
}

void EngineBlock::report(const mac::Outcome& outcome)
{
    if (outcome.is_lost())
        drop(outcome.to, outcome.bytes, mac::name_of(outcome.reason));
}

void EngineBlock::granted(const mac::Transmission& transmission)
{
    if (is_heard(d_grant_port))
        message_port_pub(d_grant_port, grant_message(transmission, d_params.mcs_table));
}

} // namespace gr::mcdmac
