#pragma once

#include "mac/frames/frames.h"

namespace gr::mcdmac::mac {

constexpr std::uint8_t sealed_flag = 0x10; // in the first byte
// Added to the version of a control frame whose header ends in Frame::taken_controls. The sizes
// below leave that byte out.
constexpr int backups_version_flag = 4;
constexpr std::size_t seal_bytes = 8 + 6 + 16;

constexpr std::size_t header_bytes = 7;
constexpr std::size_t control_header_bytes = header_bytes + 6;
constexpr std::size_t segment_header_bytes = header_bytes + 11;
constexpr std::size_t broadcast_header_bytes = control_header_bytes + 9;
constexpr std::size_t short_packet_header_bytes = control_header_bytes + 13;
constexpr std::size_t short_ack_bytes = control_header_bytes + 14;
constexpr std::size_t hello_bytes = control_header_bytes + 16;
constexpr std::size_t further_hello_bytes = 18;
constexpr std::size_t sounding_bytes = header_bytes + 4;
constexpr std::size_t aggregate_header_bytes = header_bytes + 4;
constexpr std::size_t chunk_header_bytes = 9; // the last chunk's is 2 shorter
constexpr std::size_t most_chunks = 127;
constexpr int newest_version = 2;

constexpr std::size_t bitmap_bytes(std::size_t bits) { return (bits + 7) / 8; }
constexpr std::size_t rts_bytes(std::size_t channels, int version = 1)
{
    return control_header_bytes + 19 + 3 * channels + (version > 1 ? 6 : 0);
}
// What version 2 adds to a reply, in a band of this many data channels.
constexpr std::size_t terms_bytes(std::size_t channels)
{
    return 12 + channels + bitmap_bytes(channels);
}
constexpr std::size_t reply_bytes(std::size_t channels)
{
    return control_header_bytes + 20 + 4 * channels;
}
constexpr std::size_t ack_bytes(std::size_t segments)
{
    return header_bytes + 7 + bitmap_bytes(segments);
}

// Feedback acknowledges the frames of the last few cycles.
constexpr std::size_t most_arrived_bytes(std::size_t channels) { return 1 + channels; }
constexpr std::size_t ccc_feedback_bytes(std::size_t channels)
{
    return control_header_bytes + 10 + 2 * bitmap_bytes(channels) + channels +
           most_arrived_bytes(channels);
}
std::size_t feedback_bytes(const Feedback& feedback); // what it adds to an aggregate

inline int flagged_version(const Frame& frame)
{
    return frame.version + (frame.taken_controls ? backups_version_flag : 0);
}
Bytes encode_frame(const Frame& frame);

// Nothing for a malformed frame, an unknown version, or one that is still sealed.
std::optional<Frame> parse_frame(const Bytes& bytes);

// These also work on sealed frames.
int peek_version(const Bytes& bytes); // as in Frame
std::optional<FrameType> peek_type(const Bytes& bytes);
std::size_t segment_payload_bytes(const Bytes& bytes);
// Where the payload begins, of a frame that has `size` bytes without its seal; `size` if it has
// none.
std::size_t payload_offset(const Bytes& bytes, std::size_t size);

// Who sent a frame of any version, since all begin alike.
struct FrameOrigin {
    int version = 0; // with its flag
    std::uint16_t network_id = 0;
    NodeId from = 0;
};
std::optional<FrameOrigin> peek_origin(const Bytes& bytes);
inline bool is_sealed(const Bytes& bytes) { return peek_type(bytes) && bytes[0] & sealed_flag; }

// The nearest power that a grant can carry: at most 0.002 dB lower, and never higher.
double encodable_power(double power);
// Likewise for a ceiling, in steps of 0.25 dB.
double encodable_ceiling(double power);

} // namespace gr::mcdmac::mac
