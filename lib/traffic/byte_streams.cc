#include "traffic/byte_streams.h"

#include "common/input_error.h"
#include "scenario/profiles.h"
#include "traffic/flow_key.h"
#include "traffic/run_end.h"

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <utility>

namespace gr::mcdmac::traffic {
namespace {

// A scenario's flows count up from 1, and reach it only if one pair has the most that it may.
constexpr std::uint8_t stream_port = UINT8_MAX;
// The kind, and a position in the stream in 56 bits.
constexpr std::size_t stream_header_bytes = 8;
constexpr std::size_t stream_payload_bytes = 1500 - stream_header_bytes;

bool flows_leave_stream_port(const Scenario& scenario)
{
    for (const Route& route : flow_routes(scenario))
        for (const FlowKey& hop : route)
            if (hop.port == stream_port)
                return false;
    return true;
}

} // namespace

ByteStreams::ByteStreams(const Scenario& scenario, Ends ends, Log warn)
    : d_ends(std::move(ends)), d_warn(std::move(warn)),
      d_has_port(flows_leave_stream_port(scenario)), d_sending(d_ends.outgoing),
      d_receiving(d_ends.incoming)
{
    if (d_sending && !d_ends.peer)
        throw InputError("a byte stream cannot be broadcast: give the node a destination");
    if (exist() && !d_has_port)
        throw InputError("a byte stream needs one flow fewer between two of the scenario's nodes");
    const mac::Params params = mac_params(scenario);
    d_most_queued = std::max<std::size_t>(1, params.queue_packets / 2);
    d_poll_period = std::max(millisecond, params.turnaround / 2);
    d_patience = transfer_patience(params);
    for (const NodeSpec& node : scenario.nodes)
        if (node.id == d_ends.peer)
            d_patience += to_nanos(node.start_s);
}

void ByteStreams::started(mac::NodeId /*id*/, Nanos now, const mac::View& /*view*/)
{
    d_moved_at = now;
    if (exist())
        d_next_poll = now;
}

mac::Packet ByteStreams::packet(mac::NodeId to, Kind kind, std::uint64_t position)
{
    mac::Packet packet{to, stream_port, kind != Kind::refused, Bytes(stream_header_bytes)};
    packet.bytes[0] = static_cast<std::uint8_t>(kind);
    boost::endian::store_big_u56(&packet.bytes[1], position);
    return packet;
}

void ByteStreams::offer(mac::Engine& engine, Nanos now)
{
    if (const auto sender = std::exchange(d_to_refuse, std::nullopt))
        if (!engine.submit(packet(*sender, Kind::refused, 0)) && exist() && sender == d_ends.peer)
            ++d_queued;
    if (!exist())
        return;
    // The pipes change on other threads, which cannot wake the engine.
    if (now >= d_next_poll)
        d_next_poll = now + d_poll_period;
    answer(engine);
    send_bytes(engine);
    watch_progress(now);
}

void ByteStreams::send_bytes(mac::Engine& engine)
{
    while (d_sending && !d_sent_last && d_queued < d_most_queued && d_ends.peer &&
           d_sent + stream_payload_bytes <= d_taken_by_peer + window_bytes &&
           engine.room(*d_ends.peer) > 0) {
        const BytePipe::State pipe = d_ends.outgoing->state();
        const std::size_t count = std::min(pipe.held, stream_payload_bytes);
        d_sent_last = pipe.written && count == pipe.held;
        // As Nagle's rule: a short packet goes only when none is on its way.
        if (!d_sent_last && count < stream_payload_bytes && (count == 0 || d_queued > 0))
            return;
        mac::Packet next =
            packet(*d_ends.peer, d_sent_last ? Kind::last_bytes : Kind::bytes, d_sent);
        next.bytes.resize(stream_header_bytes + count);
        d_sent += d_ends.outgoing->read(next.bytes.data() + stream_header_bytes, count);
        ++d_queued;
        if (const auto refusal = engine.submit(std::move(next))) {
            --d_queued;
            fail_sending(std::string("its packets are refused: ") + mac::name_of(*refusal));
        }
    }
}

void ByteStreams::answer(mac::Engine& engine)
{
    if (!d_receiving || !d_ends.peer)
        return;
    const BytePipe::State pipe = d_ends.incoming->state();
    if (pipe.abandoned && pipe.held > 0) {
        d_to_refuse = d_ends.peer;
        return fail_receiving("the block that reads it has ended");
    }
    const std::uint64_t taken = d_received - pipe.held;
    const bool whole = d_received_last && pipe.held == 0;
    if ((!whole && taken < d_told_taken + window_bytes / 4) || engine.room(*d_ends.peer) == 0)
        return;
    d_told_taken = taken;
    d_receiving = !whole;
    if (!engine.submit(packet(*d_ends.peer, whole ? Kind::all_taken : Kind::taken, taken)))
        ++d_queued;
}

void ByteStreams::watch_progress(Nanos now)
{
    const bool awaits_reader = d_sending && (d_sent_last || d_ends.outgoing->state().held > 0);
    if (d_queued == 0 && !awaits_reader)
        d_moved_at = now;
    if (now - d_moved_at < d_patience) {
        d_told_of_stall = false;
        return;
    }
    const std::string time = " for " + std::to_string(d_patience / second) + " s";
    if (d_queued > 0 && d_gives_up) {
        const std::string cause = "no packet has crossed" + time + " of air; " + peer_name() +
                                  " is absent or out of range, or no channel is free";
        fail_sending(cause);
        fail_receiving(cause);
        d_queued = 0;
    } else if (!std::exchange(d_told_of_stall, true)) {
        d_warn("the byte stream waits: " + peer_name() +
               (d_queued > 0 ? " has acknowledged nothing" : "'s reader has taken nothing") + time);
    }
}

void ByteStreams::delivered(const mac::Delivery& delivery)
{
    if (!d_has_port || delivery.port != stream_port || delivery.to == mac::broadcast_id ||
        delivery.bytes.size() < stream_header_bytes)
        return;
    const auto kind = static_cast<Kind>(delivery.bytes[0]);
    const std::uint64_t position = boost::endian::load_big_u56(&delivery.bytes[1]);
    if (kind == Kind::bytes || kind == Kind::last_bytes)
        return take_bytes(delivery, position, kind == Kind::last_bytes);
    if (d_sending && delivery.from == d_ends.peer) {
        d_moved_at = delivery.time;
        take_answer(kind, position);
    }
}

void ByteStreams::take_bytes(const mac::Delivery& delivery, std::uint64_t position, bool last)
{
    if (d_receiving && !d_ends.peer && position == 0)
        d_ends.peer = delivery.from;
    if (!d_receiving || d_received_last || delivery.from != d_ends.peer) {
        d_to_refuse = delivery.from;
        return;
    }
    const std::size_t count = delivery.bytes.size() - stream_header_bytes;
    if (position != d_received ||
        d_ends.incoming->write(delivery.bytes.data() + stream_header_bytes, count) < count) {
        d_to_refuse = delivery.from;
        // The middle of a stream from before this node started: the next may still be whole.
        if (d_received > 0)
            fail_receiving("its sender has restarted");
        return;
    }
    d_received += count;
    d_received_last = last;
    if (last)
        d_ends.incoming->end_writing();
}

void ByteStreams::take_answer(Kind kind, std::uint64_t position)
{
    if (kind == Kind::refused)
        fail_sending("that node refuses it. It needs a stream output that is still being read, "
                     "and this node or -1 as its destination");
    else if (kind == Kind::taken)
        d_taken_by_peer = std::min(position, d_sent);
    else if (kind == Kind::all_taken && d_sent_last && position == d_sent)
        d_sending = false;
}

void ByteStreams::reported(const mac::Outcome& outcome)
{
    if (!exist() || outcome.port != stream_port || outcome.to != d_ends.peer ||
        outcome.status == mac::TxStatus::accepted || outcome.status == mac::TxStatus::refused)
        return;
    d_queued -= d_queued > 0;
    d_moved_at = outcome.time;
    if (outcome.status == mac::TxStatus::acknowledged)
        d_acknowledged += outcome.bytes - stream_header_bytes;
    else if (outcome.reason == mac::DropReason::peer_restart)
        fail_sending("that node has restarted");
}

void ByteStreams::cut_off()
{
    // The pipe keeps the rest for its reader.
    d_receiving = d_receiving && !d_received_last;
    fail_sending("this node ended first");
    fail_receiving("this node ended first");
}

void ByteStreams::fail_sending(const std::string& cause)
{
    if (!std::exchange(d_sending, false))
        return;
    d_ends.outgoing->end_reading();
    if (d_failure.empty())
        d_failure = "the byte stream to " + peer_name() + " broke off after " +
                    std::to_string(d_acknowledged) + " bytes: " + cause;
}

void ByteStreams::fail_receiving(const std::string& cause)
{
    if (!std::exchange(d_receiving, false))
        return;
    d_ends.incoming->end_writing();
    if (d_failure.empty())
        d_failure = "the byte stream from " + peer_name() + " broke off after " +
                    std::to_string(d_received) + " bytes: " + cause;
}

std::string ByteStreams::peer_name() const
{
    return d_ends.peer ? "node " + std::to_string(*d_ends.peer) : "any node";
}

Counters ByteStreams::counters() const
{
    if (!exist())
        return {};
    return {{"stream_bytes_sent", d_acknowledged}, {"stream_bytes_received", d_received}};
}

} // namespace gr::mcdmac::traffic
