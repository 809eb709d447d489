#include "mac/frames/codec.h"

#include "mac/frames/wire.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

constexpr int frame_version = 1;
constexpr double power_step_db = 0.002;
constexpr double dcul_step_db = 0.25;
constexpr int no_power = 255;

// Rounds up, but leaves alone a value that is already on a step.
std::uint64_t steps_up(double db, double step_db, double most)
{
    return static_cast<std::uint64_t>(std::clamp(std::ceil(db / step_db - 1e-6), 0.0, most));
}

std::uint64_t power_code(double power) { return steps_up(-to_db(power), power_step_db, 65535); }
double power_from_code(std::uint64_t code) { return from_db(-power_step_db * code); }

void put_body(Bytes& out, const Rts& rts)
{
    put_field(out, rts.tag, 2);
    put_field(out, rts.boot, 4);
    put_field(out, rts.oldest, 4);
    put_field(out, rts.backlog.bytes, 4);
    put_field(out, rts.backlog.pieces, 2);
    put_field(out, rts.backlog.largest, 2);
    put_field(out, rts.dcul.size(), 1);
    for (const DculEntry& entry : rts.dcul) {
        put_field(out, entry.primary_user | entry.neighbour << 1, 1);
        put_field(out, steps_up(to_db(1 + entry.interference), dcul_step_db, 255), 1);
        put_field(out, steps_up(-to_db(entry.max_power), dcul_step_db, no_power), 1);
    }
}

bool get_body(FieldReader& in, Rts& rts)
{
    rts.tag = in.field(2);
    rts.boot = in.field(4);
    rts.oldest = in.field(4);
    rts.backlog.bytes = in.field(4);
    rts.backlog.pieces = in.field(2);
    rts.backlog.largest = in.field(2);
    rts.dcul.resize(in.field(1));
    int channel = 0;
    for (DculEntry& entry : rts.dcul) {
        entry.channel = channel++;
        const std::uint64_t flags = in.field(1);
        entry.primary_user = flags & 1;
        entry.neighbour = flags & 2;
        entry.interference = from_db(dcul_step_db * in.field(1)) - 1;
        const std::uint64_t cap = in.field(1);
        entry.max_power = cap == no_power ? 0 : from_db(-dcul_step_db * cap);
    }
    return rts.dcul.size() <= max_data_channels && rts.backlog.largest <= max_packet_bytes;
}

void put_body(Bytes& out, const Reply& reply)
{
    const Grant& grant = reply.grant;
    put_field(out, reply.tag, 2);
    put_field(out, reply.boot, 4);
    put_field(out, static_cast<std::uint8_t>(reply.verdict), 1);
    const Nanos wait = reply.verdict == CtsVerdict::granted ? grant.probe_time : reply.retry_after;
    put_field(out, std::min(wait, longest_frame_duration), 4);
    put_field(out, grant.data_time, 4);
    put_field(out, grant.rounds, 2);
    put_field(out, grant.max_segments, 2);
    put_field(out, grant.channels.size(), 1);
    for (const GrantedChannel& granted : grant.channels) {
        put_field(out, granted.channel, 1);
        put_field(out, granted.mcs, 1);
        put_field(out, power_code(granted.power), 2);
    }
}

bool get_body(FieldReader& in, Reply& reply)
{
    Grant& grant = reply.grant;
    reply.tag = in.field(2);
    reply.boot = in.field(4);
    reply.verdict = static_cast<CtsVerdict>(in.field(1));
    (reply.verdict == CtsVerdict::granted ? grant.probe_time : reply.retry_after) = in.field(4);
    grant.data_time = in.field(4);
    grant.rounds = in.field(2);
    grant.max_segments = in.field(2);
    grant.channels.resize(in.field(1));
    int previous = -1;
    for (GrantedChannel& granted : grant.channels) {
        granted.channel = in.field(1);
        granted.mcs = in.field(1);
        granted.power = power_from_code(in.field(2));
        if (granted.channel <= previous)
            return false;
        previous = granted.channel;
    }
    if (reply.verdict != CtsVerdict::granted)
        return reply.verdict <= CtsVerdict::unsynchronised && grant.channels.empty();
    return !grant.channels.empty() && grant.rounds >= 1 && grant.rounds <= max_rounds &&
           grant.max_segments >= static_cast<int>(grant.channels.size()) &&
           grant.max_segments <= max_segments_per_round;
}

void put_rest(Bytes& out, const Bytes& rest) { out.insert(out.end(), rest.begin(), rest.end()); }

void put_body(Bytes& out, const Segment& segment)
{
    out.reserve(segment_header_bytes + segment.payload.size() + seal_bytes);
    put_field(out, segment.tag, 2);
    put_field(out, segment.index, 2);
    put_field(out, segment.sequence, 2);
    put_field(out, segment.port, 1);
    put_field(out, segment.packet_bytes, 2);
    put_field(out, segment.offset, 2);
    put_rest(out, segment.payload);
}

bool get_body(FieldReader& in, Segment& segment)
{
    segment.tag = in.field(2);
    segment.index = in.field(2);
    segment.sequence = in.field(2);
    segment.port = in.field(1);
    segment.packet_bytes = in.field(2);
    segment.offset = in.field(2);
    segment.payload = in.rest();
    return segment.packet_bytes <= max_packet_bytes &&
           segment.offset + segment.payload.size() <= segment.packet_bytes;
}

void put_body(Bytes& out, const Ack& ack)
{
    put_field(out, ack.tag, 2);
    put_field(out, ack.next_expected, 4);
    put_field(out, ack.others_waiting, 1);
    put_rest(out, ack.arrived);
}

bool get_body(FieldReader& in, Ack& ack)
{
    ack.tag = in.field(2);
    ack.next_expected = in.field(4);
    ack.others_waiting = in.field(1) & 1;
    ack.arrived = in.rest();
    return true;
}

void put_body(Bytes& out, const Broadcast& broadcast)
{
    put_field(out, broadcast.id.boot, 4);
    put_field(out, broadcast.id.sequence, 4);
    put_field(out, broadcast.port, 1);
    put_rest(out, broadcast.payload);
}

bool get_body(FieldReader& in, Broadcast& broadcast)
{
    broadcast.id.boot = in.field(4);
    broadcast.id.sequence = in.field(4);
    broadcast.port = in.field(1);
    broadcast.payload = in.rest();
    return !broadcast.payload.empty();
}

void put_body(Bytes&, const Beacon&) {}
bool get_body(FieldReader&, Beacon&) { return true; }

void put_body(Bytes& out, const Hello& hello)
{
    put_field(out, hello.challenge, 8);
    put_field(out, hello.echo, 8);
}

bool get_body(FieldReader& in, Hello& hello)
{
    hello.challenge = in.field(8);
    hello.echo = in.field(8);
    return true;
}

template <std::size_t index = 0>
bool get_any_body(FieldReader& in, FrameType type, Body& body)
{
    if constexpr (index + 1 < std::variant_size_v<Body>)
        if (static_cast<std::size_t>(type) != index + 1)
            return get_any_body<index + 1>(in, type, body);
    return get_body(in, body.emplace<index>());
}

} // namespace

Bytes encode_frame(const Frame& frame)
{
    Bytes out;
    out.reserve(64);
    put_field(out, frame_version << 5 | static_cast<int>(frame.type()), 1);
    put_field(out, frame.network_id, 2);
    put_field(out, frame.from, 2);
    put_field(out, frame.to, 2);
    if (on_control_channel(frame.type()))
        put_field(out, frame.clock / microsecond, 6);
    std::visit([&](const auto& body) { put_body(out, body); }, frame.body);
    return out;
}

std::optional<Frame> parse_frame(const Bytes& bytes)
{
    const std::optional<FrameType> type = peek_type(bytes);
    if (!type || bytes[0] & sealed_flag)
        return std::nullopt;
    FieldReader in(bytes, 1);
    Frame frame;
    frame.network_id = in.field(2);
    frame.from = in.field(2);
    frame.to = in.field(2);
    if (on_control_channel(*type))
        frame.clock = static_cast<Nanos>(in.field(6)) * microsecond;
    if (!get_any_body(in, *type, frame.body) || !in.ended_exactly() || frame.from == broadcast_id)
        return std::nullopt;
    return frame;
}

std::optional<FrameType> peek_type(const Bytes& bytes)
{
    if (bytes.size() < header_bytes || bytes[0] >> 5 != frame_version)
        return std::nullopt;
    const auto type = static_cast<FrameType>(bytes[0] & 0x0f);
    if (type < FrameType::rts || type > FrameType::hello)
        return std::nullopt;
    return type;
}

std::size_t segment_payload_bytes(const Bytes& bytes)
{
    if (peek_type(bytes) != FrameType::data)
        return 0;
    const std::size_t overhead = segment_header_bytes + (bytes[0] & sealed_flag ? seal_bytes : 0);
    return bytes.size() - std::min(overhead, bytes.size());
}

double encodable_power(double power) { return power_from_code(power_code(power)); }

} // namespace gr::mcdmac::mac
