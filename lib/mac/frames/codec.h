#pragma once

#include "mac/frames/frames.h"

namespace gr::mcdmac::mac {

constexpr std::uint8_t sealed_flag = 0x10; // in the first byte
constexpr std::size_t seal_bytes = 8 + 6 + 16;

constexpr std::size_t header_bytes = 7;
constexpr std::size_t control_header_bytes = header_bytes + 6;
constexpr std::size_t segment_header_bytes = header_bytes + 11;
constexpr std::size_t broadcast_header_bytes = control_header_bytes + 9;
constexpr std::size_t hello_bytes = control_header_bytes + 16;

constexpr std::size_t rts_bytes(std::size_t channels)
{
    return control_header_bytes + 19 + 3 * channels;
}
constexpr std::size_t reply_bytes(std::size_t channels)
{
    return control_header_bytes + 20 + 4 * channels;
}
constexpr std::size_t bitmap_bytes(std::size_t segments) { return (segments + 7) / 8; }
constexpr std::size_t ack_bytes(std::size_t segments)
{
    return header_bytes + 7 + bitmap_bytes(segments);
}

Bytes encode_frame(const Frame& frame);

// Nothing for a malformed frame, another version, or one that is still sealed.
std::optional<Frame> parse_frame(const Bytes& bytes);

// These also work on sealed frames.
std::optional<FrameType> peek_type(const Bytes& bytes);
std::size_t segment_payload_bytes(const Bytes& bytes);
inline bool is_sealed(const Bytes& bytes) { return peek_type(bytes) && bytes[0] & sealed_flag; }

// The nearest power that a grant can carry: at most 0.002 dB lower, and never higher.
double encodable_power(double power);

} // namespace gr::mcdmac::mac
