#pragma once

#include "mac/actions.h"

#include <variant>

namespace gr::mcdmac::mac {

constexpr int max_segments_per_round = 4096;
constexpr int max_rounds = 1024;
constexpr Nanos longest_frame_duration = 4 * second; // what a duration field holds

// One row of the Data Channel Usage List.
struct DculEntry {
    int channel = 0;
    bool primary_user = true; // also where nothing was sensed
    bool neighbour = false;
    double interference = 0; // P_inf
    double max_power = 1;    // P_max-s
};

// What a sender has queued for one peer.
struct Backlog {
    std::uint32_t bytes = 0;
    std::uint16_t pieces = 0;  // packets, or parts of packets
    std::uint16_t largest = 0; // L_data
};

struct Rts {
    std::uint16_t tag = 0;    // names the exchange; each further round adds 1
    std::uint32_t boot = 0;   // the boot id, new after every restart
    std::uint32_t oldest = 0; // packets before this one will not be sent again
    Backlog backlog;
    std::vector<DculEntry> dcul;
};

enum class CtsVerdict : std::uint8_t { granted, no_channel, no_time, unsynchronised };

struct Reply {
    std::uint16_t tag = 0;
    std::uint32_t boot = 0; // of the node that grants
    CtsVerdict verdict = CtsVerdict::granted;
    Nanos retry_after = 0; // in a refusal
    Grant grant;
};

struct Cts : Reply {
};
struct Res : Reply {
};

// Without a payload it is a probe, which lets the receiver measure an otherwise unused channel.
struct Segment {
    std::uint16_t tag = 0;
    std::uint16_t index = 0; // within the round
    std::uint16_t sequence = 0;
    std::uint8_t port = 0;
    std::uint16_t packet_bytes = 0;
    std::uint16_t offset = 0;
    Bytes payload;
};

struct Ack {
    std::uint16_t tag = 0;
    std::uint32_t next_expected = 0; // all before it are delivered
    bool others_waiting = false;
    Bytes arrived; // a bit for each segment of the round, least significant first

    bool has(std::size_t index) const
    {
        return index / 8 < arrived.size() && (arrived[index / 8] >> (index % 8) & 1);
    }
};

struct Broadcast {
    PacketId id;
    std::uint8_t port = 0;
    Bytes payload;
};

struct Beacon {
};

// With a key: proves that a session is live, and not a replay. 0 stands for none.
struct Hello {
    std::uint64_t challenge = 0;
    std::uint64_t echo = 0;
};

// In the order of FrameType.
using Body = std::variant<Rts, Cts, Res, Segment, Ack, Broadcast, Beacon, Hello>;

constexpr bool on_control_channel(FrameType type)
{
    return type != FrameType::data && type != FrameType::ack;
}

struct Frame {
    std::uint16_t network_id = 0;
    NodeId from = 0;
    NodeId to = 0;
    Nanos clock = 0; // on the CCC: network time at the frame's start
    Body body;

    FrameType type() const { return static_cast<FrameType>(body.index() + 1); }
    const Reply* reply() const // of a CTS or RES
    {
        const Reply* cts = std::get_if<Cts>(&body);
        return cts ? cts : std::get_if<Res>(&body);
    }
};

} // namespace gr::mcdmac::mac
