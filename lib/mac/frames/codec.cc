#include "mac/frames/codec.h"

#include "mac/frames/aggregate_codec.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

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

std::uint64_t cap_code(double cap) { return steps_up(-to_db(cap), dcul_step_db, no_power); }
double cap_from_code(std::uint64_t code)
{
    return code == no_power ? 0 : from_db(-dcul_step_db * code);
}

std::uint64_t inr_code(double inr) { return steps_up(to_db(1 + inr), dcul_step_db, 255); }
double inr_from_code(std::uint64_t code) { return from_db(dcul_step_db * code) - 1; }

Nanos wait_code(Nanos wait) { return std::min(wait, longest_frame_duration); }
Nanos wait_from_code(std::uint64_t code) { return static_cast<Nanos>(code); }

Nanos quiet_code(Nanos quiet) { return (wait_code(quiet) + microsecond - 1) / microsecond; }

Nanos uptime_code(Nanos uptime) { return std::min<Nanos>(uptime / millisecond, 0xffff); }
Nanos uptime_from_code(std::uint64_t code) { return static_cast<Nanos>(code) * millisecond; }

Nanos clock_code(Nanos clock) { return clock / microsecond; }
Nanos clock_from_code(std::uint64_t code) { return static_cast<Nanos>(code) * microsecond; }

template <class Wire, class AnyTerms>
void terms_fields(Wire& wire, AnyTerms& terms)
{
    wire.field(terms.oldest, 4);
    wire.field(terms.minislots, 1);
    wire.coded(terms.extra_quiet, 3, quiet_code, clock_from_code);
    wire.coded(terms.uptime, 2, uptime_code, uptime_from_code);
    wire.field(terms.verdicts.age, 1);
    wire.count(terms.ceilings);
    for (auto& ceiling : terms.ceilings)
        wire.coded(ceiling, 1, cap_code, cap_from_code);
    wire.field(terms.verdicts.open, bitmap_bytes(terms.ceilings.size()));
}

// Writes or reads a body, as laid out in docs/frames.md.
template <class Wire, class AnyBody>
void body_fields(Wire& wire, AnyBody& body, int version)
{
    if constexpr (std::is_base_of_v<Rts, AnyBody>) {
        wire.field(body.tag, 2);
        wire.field(body.boot, 4);
        wire.field(body.oldest, 4);
        wire.field(body.backlog.bytes, 4);
        wire.field(body.backlog.pieces, 2);
        wire.field(body.backlog.largest, 2);
        wire.count(body.dcul);
        for (auto& entry : body.dcul) {
            Minislots unused = 0;
            wire.flags(entry.primary_user, entry.neighbour, version > 1 ? entry.held : unused);
            wire.coded(entry.interference, 1, inr_code, inr_from_code);
            wire.coded(entry.max_power, 1, cap_code, cap_from_code);
        }
        if (version > 1) {
            wire.field(body.free_minislots, 1);
            wire.coded(body.extra_quiet, 3, quiet_code, clock_from_code);
            wire.coded(body.uptime, 2, uptime_code, uptime_from_code);
        }
    } else if constexpr (std::is_base_of_v<Reply, AnyBody>) {
        wire.field(body.tag, 2);
        wire.field(body.boot, 4);
        wire.field(body.verdict, 1);
        auto& wait = body.verdict == CtsVerdict::granted ? body.grant.probe_time : body.retry_after;
        wire.coded(wait, 4, wait_code, wait_from_code);
        wire.field(body.grant.data_time, 4);
        wire.field(body.grant.rounds, 2);
        wire.field(body.grant.max_segments, 2);
        wire.count(body.grant.channels);
        for (auto& granted : body.grant.channels) {
            wire.field(granted.channel, 1);
            wire.field(granted.mcs, 1);
            wire.coded(granted.power, 2, power_code, power_from_code);
        }
        if (version > 1)
            terms_fields(wire, body.terms);
    } else if constexpr (std::is_base_of_v<Segment, AnyBody>) {
        wire.field(body.tag, 2);
        wire.field(body.index, 2);
        wire.field(body.sequence, 2);
        wire.field(body.port, 1);
        wire.field(body.packet_bytes, 2);
        wire.field(body.offset, 2);
        wire.rest(body.payload);
    } else if constexpr (std::is_base_of_v<Ack, AnyBody>) {
        wire.field(body.tag, 2);
        wire.field(body.next_expected, 4);
        wire.flags(body.others_waiting);
        wire.rest(body.arrived);
    } else if constexpr (std::is_base_of_v<Broadcast, AnyBody>) {
        wire.field(body.id.boot, 4);
        wire.field(body.id.sequence, 4);
        wire.field(body.port, 1);
        wire.rest(body.payload);
    } else if constexpr (std::is_base_of_v<ShortPacket, AnyBody>) {
        wire.field(body.id.boot, 4);
        wire.field(body.id.sequence, 4);
        wire.field(body.peer_boot, 4);
        wire.field(body.port, 1);
        wire.rest(body.payload);
    } else if constexpr (std::is_base_of_v<ShortAck, AnyBody>) {
        wire.field(body.id.boot, 4);
        wire.field(body.id.sequence, 4);
        wire.field(body.boot, 4);
        wire.coded(body.uptime, 2, uptime_code, uptime_from_code);
    } else if constexpr (std::is_base_of_v<Hello, AnyBody>) {
        wire.field(body.challenge, 8);
        wire.field(body.echo, 8);
        if (version > 1) {
            wire.count(body.others);
            for (auto& [node, hello] : body.others) {
                wire.field(node, 2);
                wire.field(hello.challenge, 8);
                wire.field(hello.echo, 8);
            }
        }
    } else if constexpr (std::is_base_of_v<Sounding, AnyBody>) {
        wire.field(body.tag, 2);
        wire.coded(body.power, 2, power_code, power_from_code);
    } else if constexpr (std::is_base_of_v<CccFeedback, AnyBody>) {
        wire.field(body.tag, 1);
        feedback_fields(wire, body.feedback);
    } else if constexpr (std::is_base_of_v<Aggregate, AnyBody>) {
        aggregate_fields(wire, body);
    } else {
        static_assert(std::is_base_of_v<Beacon, AnyBody>);
    }
}

// All that follows the first byte.
template <class Wire, class AnyFrame>
void frame_fields(Wire& wire, AnyFrame& frame)
{
    wire.field(frame.network_id, 2);
    wire.field(frame.from, 2);
    wire.field(frame.to, 2);
    if (on_control_channel(frame.type()))
        wire.coded(frame.clock, 6, clock_code, clock_from_code);
    if (frame.taken_controls)
        wire.field(*frame.taken_controls, 1);
    std::visit([&](auto& body) { body_fields(wire, body, frame.version); }, frame.body);
}

template <std::size_t index = 0>
Body empty_body(FrameType type)
{
    if constexpr (index + 1 < std::variant_size_v<Body>)
        if (static_cast<std::size_t>(type) != index + 1)
            return empty_body<index + 1>(type);
    return Body(std::in_place_index<index>);
}

bool is_valid(const Segment& segment)
{
    return segment.packet_bytes <= max_packet_bytes &&
           segment.offset + segment.payload.size() <= segment.packet_bytes;
}

bool is_valid(const Reply& reply)
{
    const Grant& grant = reply.grant;
    if (reply.terms.ceilings.size() > max_data_channels ||
        reply.terms.verdicts.age > oldest_verdicts)
        return false;
    if (const Minislots held = reply.terms.minislots;
        held && std::count(minislot_choices.begin(), minislot_choices.end(), held) == 0)
        return false;
    if (reply.verdict != CtsVerdict::granted)
        return reply.verdict <= CtsVerdict::unsynchronised && grant.channels.empty();
    for (std::size_t index = 1; index < grant.channels.size(); ++index)
        if (grant.channels[index].channel <= grant.channels[index - 1].channel)
            return false;
    return !grant.channels.empty() && grant.rounds >= 1 && grant.rounds <= max_rounds &&
           grant.max_segments >= static_cast<int>(grant.channels.size()) &&
           grant.max_segments <= max_segments_per_round;
}

bool is_valid(const Frame& frame)
{
    if (const auto* rts = std::get_if<Rts>(&frame.body))
        return rts->dcul.size() <= max_data_channels && rts->backlog.largest <= max_packet_bytes &&
               rts->free_minislots <= all_minislots;
    if (const auto* segment = std::get_if<Segment>(&frame.body))
        return is_valid(*segment);
    if (const auto* aggregate = std::get_if<Aggregate>(&frame.body))
        return std::all_of(aggregate->chunks.begin(), aggregate->chunks.end(),
                           [](const Segment& chunk) { return is_valid(chunk); });
    if (const auto* broadcast = std::get_if<Broadcast>(&frame.body))
        return !broadcast->payload.empty();
    if (const auto* packet = std::get_if<ShortPacket>(&frame.body))
        return !packet->payload.empty() && packet->payload.size() <= max_segment_bytes;
    return !frame.reply() || is_valid(*frame.reply());
}

bool tells_taken_controls(const Bytes& bytes) { return bytes[0] >> 5 & backups_version_flag; }

} // namespace

Bytes encode_frame(const Frame& frame)
{
    Bytes bytes;
    std::size_t room = 128; // for most headers, and a seal
    if (const auto* segment = std::get_if<Segment>(&frame.body))
        room += segment->payload.size();
    if (const auto* aggregate = std::get_if<Aggregate>(&frame.body))
        for (const Segment& chunk : aggregate->chunks)
            room += chunk_header_bytes + chunk.payload.size();
    bytes.reserve(room);
    FieldWriter wire{bytes};
    wire.field(flagged_version(frame) << 5 | static_cast<int>(frame.type()), 1);
    frame_fields(wire, frame);
    return bytes;
}

std::optional<Frame> parse_frame(const Bytes& bytes)
{
    const std::optional<FrameType> type = peek_type(bytes);
    if (!type || bytes[0] & sealed_flag)
        return std::nullopt;
    const int version = peek_version(bytes);
    const bool is_aggregate = version > 1 && (type == FrameType::data || type == FrameType::ack);
    Frame frame{0, 0, 0, 0, is_aggregate ? Aggregate{} : empty_body(*type), version};
    if (tells_taken_controls(bytes))
        frame.taken_controls = 0;
    FieldReader wire{bytes, 1};
    frame_fields(wire, frame);
    if (wire.position != bytes.size() || frame.from == broadcast_id || frame.type() != type ||
        !is_valid(frame))
        return std::nullopt;
    if (auto* rts = std::get_if<Rts>(&frame.body))
        for (std::size_t channel = 0; channel < rts->dcul.size(); ++channel)
            rts->dcul[channel].channel = static_cast<int>(channel);
    return frame;
}

int peek_version(const Bytes& bytes)
{
    return bytes.size() < header_bytes ? 0 : bytes[0] >> 5 & ~backups_version_flag;
}

std::optional<FrameType> peek_type(const Bytes& bytes)
{
    const int version = peek_version(bytes);
    if (version < 1 || version > newest_version)
        return std::nullopt;
    const auto type = static_cast<FrameType>(bytes[0] & 0x0f);
    if (type < FrameType::rts || type > (version > 1 ? FrameType::short_ack : FrameType::hello) ||
        (tells_taken_controls(bytes) && !on_control_channel(type)))
        return std::nullopt;
    return type;
}

std::size_t segment_payload_bytes(const Bytes& bytes)
{
    if (peek_type(bytes) != FrameType::data)
        return 0;
    const std::size_t size =
        bytes.size() - std::min(bytes.size(), bytes[0] & sealed_flag ? seal_bytes : 0);
    return size - payload_offset(bytes, size);
}

std::size_t payload_offset(const Bytes& bytes, std::size_t size)
{
    const std::optional<FrameType> type = peek_type(bytes);
    if (type == FrameType::broadcast)
        return std::min(size, broadcast_header_bytes + tells_taken_controls(bytes));
    if (type == FrameType::short_packet)
        return std::min(size, short_packet_header_bytes + tells_taken_controls(bytes));
    if (type != FrameType::data)
        return size;
    return std::min(size, peek_version(bytes) > 1 ? aggregate_payload_offset(bytes)
                                                  : segment_header_bytes);
}

std::optional<FrameOrigin> peek_origin(const Bytes& bytes)
{
    if (bytes.size() < header_bytes)
        return std::nullopt;
    FieldReader wire{bytes, 1};
    FrameOrigin origin{bytes[0] >> 5};
    wire.field(origin.network_id, 2);
    wire.field(origin.from, 2);
    return origin;
}

double encodable_power(double power) { return power_from_code(power_code(power)); }
double encodable_ceiling(double power) { return cap_from_code(cap_code(power)); }

} // namespace gr::mcdmac::mac
