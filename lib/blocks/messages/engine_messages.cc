#include "blocks/messages/engine_messages.h"

#include "blocks/addressing.h"
#include "blocks/messages/allocation_message.h"
#include "blocks/messages/frame_message.h"
#include "blocks/messages/radio_link.h"

namespace gr::mcdmac {

pmt::pmt_t burst_message(const mac::Burst& burst, Nanos offset)
{
    std::vector<pmt::pmt_t> frames;
    frames.reserve(burst.frames.size());
    for (const mac::BurstFrame& frame : burst.frames)
        frames.push_back(Dictionary()
                             .real("power", frame.power)
                             .integer("rate", frame.mcs)
                             .integer("channel", frame.channel)
                             .pdu(frame.bytes));
    return Dictionary()
        .items("frames", frames)
        .integer("end_ns", burst.time.end - offset)
        .integer("time_ns", burst.time.start - offset)
        .message();
}

pmt::pmt_t sent_frame_message(mac::BurstFrame frame, Nanos offset)
{
    FrameMessage message;
    message.time = {frame.time.start - offset, frame.time.end - offset};
    message.channel = frame.channel;
    message.mcs = frame.mcs;
    message.power = frame.power;
    message.sent = true;
    message.bytes = std::move(frame.bytes);
    return to_pmt(message);
}

// Without a `to`, so that passing the packet on to a `send` port uses that block's destination.
pmt::pmt_t delivery_message(const mac::Delivery& delivery, Nanos offset)
{
    return Dictionary()
        .integer("time_ns", delivery.time - offset)
        .flag("broadcast", delivery.to == mac::broadcast_id)
        .integer("from", delivery.from)
        .pdu(delivery.bytes);
}

pmt::pmt_t grant_message(const mac::Transmission& transmission,
                         const std::vector<mac::Mcs>& mcs_table, Nanos offset)
{
    return describe_allocation(transmission.grant.channels, mcs_table)
        .integer("end_ns", transmission.time.end - offset)
        .integer("start_ns", transmission.time.start - offset)
        .integer("to", transmission.to)
        .message();
}

pmt::pmt_t drop_message(std::optional<mac::NodeId> to, std::size_t bytes, const char* reason)
{
    Dictionary message;
    if (to)
        message.integer("to", public_address(*to));
    return message.integer("bytes", static_cast<long>(bytes)).symbol("reason", reason).message();
}

pmt::pmt_t status_message(Nanos device_time, const std::map<std::string, double>& counters)
{
    Dictionary message;
    for (auto counter = counters.rbegin(); counter != counters.rend(); ++counter)
        message.real(counter->first.c_str(), counter->second);
    return message.integer("time_ns", device_time).message();
}

SinkEvents read_sink_events(const pmt::pmt_t& message)
{
    const Fields fields(pmt::cdr(message));
    const pmt::pmt_t codes = fields.at("event_code");
    const auto has = [&](const char* code) { return pmt::list_has(codes, pmt::intern(code)); };
    SinkEvents events{has("time_error"), has("underflow") || has("underflow_in_packet"), {}};
    if (fields.has("time_spec")) {
        const pmt::pmt_t time = fields.at("time_spec");
        const auto seconds = static_cast<std::uint64_t>(pmt::to_long(pmt::car(time)));
        events.time = time_from_pmt(pmt::make_tuple(pmt::from_uint64(seconds), pmt::cdr(time)));
    }
    return events;
}

} // namespace gr::mcdmac
