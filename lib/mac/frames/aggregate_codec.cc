#include "mac/frames/aggregate_codec.h"

#include "mac/frames/codec.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

constexpr std::uint8_t has_feedback_flag = 0x80; // beside the number of chunks
constexpr std::size_t fixed_feedback_bytes = 9;
constexpr int fine_snr_codes = 96;

// Sets of channels take as many bytes as the highest channel in any of them needs.
int set_bytes(const Feedback& feedback)
{
    ChannelSet all = feedback.verdicts.open;
    if (!feedback.reports.empty())
        all |= only(feedback.reports.back().channel);
    int bytes = 1;
    while (all >>= 8)
        ++bytes;
    return bytes;
}

// Quarters of a dB from -4 to 20 dB, where the rates' thresholds lie, and then whole ones. It
// rounds down, so that a sender errs towards more power.
int snr_code(double snr_db)
{
    const double code = snr_db < 20 ? 4 * (snr_db + 4) : fine_snr_codes + snr_db - 20;
    return static_cast<int>(std::clamp(code, 0.0, 127.0));
}

double snr_from_code(int code)
{
    return code < fine_snr_codes ? code / 4.0 - 4 : code - fine_snr_codes + 20;
}

template <class Wire, class AnySegment>
void chunk_fields(Wire& wire, AnySegment& chunk)
{
    wire.field(chunk.sequence, 2);
    wire.field(chunk.port, 1);
    wire.field(chunk.packet_bytes, 2);
    wire.field(chunk.offset, 2);
}

} // namespace

std::size_t feedback_bytes(const Feedback& feedback)
{
    return fixed_feedback_bytes + 2 * set_bytes(feedback) + feedback.reports.size() +
           feedback.arrived.size();
}

// The first byte counts those after it, and the last field is as long as that leaves.
void feedback_fields(FieldWriter& wire, const Feedback& feedback)
{
    const int width = set_bytes(feedback);
    wire.field(feedback_bytes(feedback) - 1, 1);
    wire.field((width - 1) << 5 | feedback.verdicts.age << 2 | feedback.others_waiting << 1 |
                   feedback.closing,
               1);
    wire.field(feedback.clock_us, 2);
    wire.field(feedback.share.is_large << 7 | feedback.share.steps, 1);
    wire.field(feedback.next_expected, 2);
    wire.field(feedback.newest, 2);

    ChannelSet heard = 0;
    for (const ChannelReport& report : feedback.reports)
        heard |= only(report.channel);
    wire.field(feedback.verdicts.open, width);
    wire.field(heard, width);
    for (const ChannelReport& report : feedback.reports)
        wire.field(report.damaged << 7 | snr_code(report.snr_db), 1);
    wire.rest(feedback.arrived);
}

void feedback_fields(FieldReader& wire, Feedback& feedback)
{
    const std::size_t length = wire.next(1);
    const std::size_t end = wire.position + length;
    const std::uint64_t flags = wire.next(1);
    feedback.closing = flags & 1;
    feedback.others_waiting = flags & 2;
    feedback.verdicts.age = static_cast<int>(flags >> 2 & 7);
    wire.field(feedback.clock_us, 2);
    const std::uint64_t share = wire.next(1);
    feedback.share = {share >> 7 != 0, static_cast<std::uint8_t>(share & 0x7f)};
    wire.field(feedback.next_expected, 2);
    wire.field(feedback.newest, 2);

    const int width = static_cast<int>(flags >> 5) + 1;
    feedback.verdicts.open = wire.next(width);
    const ChannelSet heard = wire.next(width);
    for (int channel = 0; channel < 8 * width; ++channel) {
        if (!contains(heard, channel))
            continue;
        const auto code = static_cast<int>(wire.next(1));
        feedback.reports.push_back({channel, snr_from_code(code & 0x7f), code >> 7 != 0});
    }
    if (wire.position > end)
        return wire.fail();
    wire.take(feedback.arrived, end - wire.position);
}

// All headers come before all payloads, so that a seal can leave them readable.
void aggregate_fields(FieldWriter& wire, const Aggregate& aggregate)
{
    wire.field(aggregate.tag, 1);
    wire.field(aggregate.number, 2);
    wire.field(aggregate.chunks.size() | (aggregate.feedback ? has_feedback_flag : 0), 1);
    if (aggregate.feedback)
        feedback_fields(wire, *aggregate.feedback);
    for (const Segment& chunk : aggregate.chunks) {
        chunk_fields(wire, chunk);
        if (&chunk != &aggregate.chunks.back())
            wire.field(chunk.payload.size(), 2);
    }
    for (const Segment& chunk : aggregate.chunks)
        wire.rest(chunk.payload);
}

void aggregate_fields(FieldReader& wire, Aggregate& aggregate)
{
    wire.field(aggregate.tag, 1);
    wire.field(aggregate.number, 2);
    const std::uint64_t contents = wire.next(1);
    if (contents & has_feedback_flag)
        feedback_fields(wire, aggregate.feedback.emplace());
    aggregate.chunks.resize(contents & most_chunks);
    std::array<std::uint16_t, most_chunks> sizes{};
    for (std::size_t index = 0; index < aggregate.chunks.size(); ++index) {
        chunk_fields(wire, aggregate.chunks[index]);
        if (index + 1 < aggregate.chunks.size())
            wire.field(sizes[index], 2);
    }
    for (std::size_t index = 0; index + 1 < aggregate.chunks.size(); ++index)
        wire.take(aggregate.chunks[index].payload, sizes[index]);
    if (!aggregate.chunks.empty())
        wire.rest(aggregate.chunks.back().payload);
}

std::size_t aggregate_payload_offset(const Bytes& frame)
{
    FieldReader wire{frame, aggregate_header_bytes - 1};
    const std::uint64_t contents = wire.next(1);
    const std::size_t feedback = contents & has_feedback_flag ? 1 + wire.next(1) : 0;
    const std::size_t chunks = contents & most_chunks;
    return aggregate_header_bytes + feedback + (chunks > 0 ? chunks * chunk_header_bytes - 2 : 0);
}

} // namespace gr::mcdmac::mac
