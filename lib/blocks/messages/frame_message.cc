#include "blocks/messages/frame_message.h"

#include "blocks/messages/fields.h"
#include "phy/waveform.h"

namespace gr::mcdmac {

pmt::pmt_t to_pmt(const FrameMessage& frame)
{
    Dictionary metadata;
    if (frame.sent)
        metadata.flag("sent", true);
    else
        metadata.flag("intact", frame.intact).real("snr", frame.snr);
    if (frame.noise > 0)
        metadata.real("noise", frame.noise);
    return metadata.real("power", frame.power)
        .integer("rate", frame.mcs)
        .integer("channel", frame.channel)
        .integer("end_ns", frame.time.end)
        .integer("start_ns", frame.time.start)
        .pdu(frame.bytes);
}

FrameMessage read_frame(const pmt::pmt_t& message, int data_channels)
{
    constexpr double finite = std::numeric_limits<double>::max();
    auto [fields, bytes] = read_pdu(message);
    FrameMessage frame;
    frame.time.start = fields.nanos("start_ns");
    frame.time.end = fields.integer("end_ns", frame.time.start, frame.time.start + 60 * second);
    frame.channel = fields.integer("channel", control_channel, data_channels - 1);
    frame.mcs = fields.integer("rate", 0, phy::rates.size() - 1);
    frame.power = fields.real("power", 0, finite);
    frame.sent = fields.flag("sent");
    if (!frame.sent) {
        frame.snr = fields.real("snr", 0, finite);
        frame.intact = fields.flag("intact");
    }
    if (fields.has("noise"))
        frame.noise = fields.real("noise", 0, finite);
    frame.bytes = std::move(bytes);
    return frame;
}

} // namespace gr::mcdmac
