#pragma once

#include "mac/actions.h"

#include <variant>

namespace gr::mcdmac::mac {

constexpr int max_segments_per_round = 4096;
constexpr int max_rounds = 1024;
constexpr Nanos longest_frame_duration = 4 * second; // what a duration field holds

// Data channels, one bit each.
using ChannelSet = std::uint64_t;
constexpr ChannelSet only(std::size_t channel) { return ChannelSet{1} << channel; }
constexpr bool contains(ChannelSet set, std::size_t channel) { return set >> channel & 1; }

inline ChannelSet reserved_channels(const std::vector<double>& ceilings)
{
    ChannelSet channels = 0;
    for (std::size_t channel = 0; channel < ceilings.size(); ++channel)
        channels |= ceilings[channel] > 0 ? only(channel) : 0;
    return channels;
}

// Quarters of a cycle's late part, one bit each.
using Minislots = std::uint8_t;
constexpr int minislots_per_cycle = 4;
constexpr Minislots all_minislots = 0b1111;
constexpr std::array<Minislots, 6> minislot_choices{0b0001, 0b0010, 0b0100, 0b1000, 0b0011, 0b1100};
constexpr Minislots whole_cycles = 0b10000; // in a DCUL entry: the channel has none to give

// Where one end of a reservation lets the other send.
struct Verdicts {
    ChannelSet open = 0;
    int age = 0; // they rest on the gap of this many cycles before the frame's own
};
constexpr int oldest_verdicts = 7; // too old to open any channel

// One row of the Data Channel Usage List.
struct DculEntry {
    int channel = 0;
    bool primary_user = true; // also where nothing was sensed
    bool neighbour = false;
    double interference = 0; // P_inf
    double max_power = 1;    // P_max-s
    Minislots held = 0;      // by neighbours; in version 2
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
    // In version 2:
    Nanos extra_quiet = 0;        // what the sender's detector needs before each gap
    Nanos uptime = 0;             // at least
    Minislots free_minislots = 0; // those that would do; none if it asks for whole cycles
};

// What a CTS or RES of version 2 adds to a grant, to make it a reservation.
struct Terms {
    std::vector<double> ceilings; // the most power on each data channel; 0 where it is not reserved
    Nanos extra_quiet = 0;        // the more of what the two ends need
    Minislots minislots = 0;      // none: whole cycles
    // Of the frame's sender:
    std::uint32_t oldest = 0;
    Nanos uptime = 0; // at least
    Verdicts verdicts;
};

enum class CtsVerdict : std::uint8_t { granted, no_channel, no_time, unsynchronised };

struct Reply {
    std::uint16_t tag = 0;
    std::uint32_t boot = 0; // of the node that grants
    CtsVerdict verdict = CtsVerdict::granted;
    Nanos retry_after = 0; // in a refusal
    Grant grant;
    Terms terms{};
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

// From the owner of a reservation, the guest's share of the cycle after next. From the guest, the
// time that it would like. CycleShare sets the length of a step.
struct Share {
    static constexpr int most_steps = 127;

    bool is_large = false;  // the early part too; in a wish, longer steps
    std::uint8_t steps = 0; // at the start of the late part
};

// What one end of a reservation heard last on a channel.
struct ChannelReport {
    int channel = 0;
    double snr_db = 0;
    bool damaged = false;
};

// Each end of a reservation sends this once in a cycle.
struct Feedback {
    bool closing = false;
    bool others_waiting = false;
    std::uint16_t clock_us = 0; // the low bits of network time at the frame's start
    Verdicts verdicts;
    Share share;
    std::uint16_t next_expected = 0;    // the low bits; all packets before it are delivered
    std::vector<ChannelReport> reports; // ascending
    std::uint16_t newest = 0;           // of the frames that arrived
    Bytes arrived; // a bit for it and for each number before it, least significant first

    bool has(std::uint16_t number) const
    {
        const std::uint16_t back = newest - number;
        return back / 8U < arrived.size() && (arrived[back / 8] >> (back % 8) & 1);
    }
};

// A data frame of version 2: parts of any number of packets, and perhaps feedback. Without any
// part its type is ACK.
struct Aggregate {
    std::uint8_t tag = 0;     // the low bits of the handshake's
    std::uint16_t number = 0; // counts the sender's frames in this reservation
    std::optional<Feedback> feedback;
    std::vector<Segment> chunks; // without tags and indices
};

// Feedback that no data channel may carry.
struct CccFeedback {
    std::uint8_t tag = 0;
    Feedback feedback;
};

// Follows an RTS on a data channel, so that the receiver can measure the gain there.
struct Sounding {
    std::uint16_t tag = 0;
    double power = 0;
};

struct Broadcast {
    PacketId id;
    std::uint8_t port = 0;
    Bytes payload;
};

// A small packet that goes on the CCC, without a handshake.
struct ShortPacket {
    PacketId id;                 // the oldest that its sender holds
    std::uint32_t peer_boot = 0; // a node with another boot id does not take it
    std::uint8_t port = 0;
    Bytes payload;
};

struct ShortAck {
    PacketId id;
    // Of the frame's sender:
    std::uint32_t boot = 0;
    Nanos uptime = 0; // at least
};

struct Beacon {
};

// With a key: proves that a session is live, and not a replay. 0 stands for none.
struct Hello {
    std::uint64_t challenge = 0;
    std::uint64_t echo = 0;
};

// In version 2, one frame greets many neighbours.
struct Hellos : Hello {
    std::vector<std::pair<NodeId, Hello>> others{}; // besides the frame's destination
};

// In the order of FrameType, but for the last.
using Body = std::variant<Rts, Cts, Res, Segment, Ack, Broadcast, Beacon, Hellos, CccFeedback,
                          Sounding, ShortPacket, ShortAck, Aggregate>;

inline FrameType type_of(const Body& body)
{
    if (const auto* aggregate = std::get_if<Aggregate>(&body))
        return aggregate->chunks.empty() ? FrameType::ack : FrameType::data;
    return static_cast<FrameType>(body.index() + 1);
}

constexpr bool on_control_channel(FrameType type)
{
    return type != FrameType::data && type != FrameType::ack && type != FrameType::sounding;
}

using ControlSet = std::uint8_t; // a bit for each control_number()

struct Frame {
    std::uint16_t network_id = 0;
    NodeId from = 0;
    NodeId to = 0;
    Nanos clock = 0; // on the CCC: network time at the frame's start
    Body body;
    int version = 1;
    // In the control frames of a network with backups: those on which the sender hears a user.
    std::optional<ControlSet> taken_controls{};

    FrameType type() const { return type_of(body); }
    const Feedback* feedback() const
    {
        if (const auto* aggregate = std::get_if<Aggregate>(&body))
            return aggregate->feedback ? &*aggregate->feedback : nullptr;
        const auto* alone = std::get_if<CccFeedback>(&body);
        return alone ? &alone->feedback : nullptr;
    }
    const Hello* hello_for(NodeId node) const
    {
        const auto* hellos = std::get_if<Hellos>(&body);
        if (!hellos || to == node)
            return hellos;
        for (const auto& [other, hello] : hellos->others)
            if (other == node)
                return &hello;
        return nullptr;
    }
    const Reply* reply() const // of a CTS or RES
    {
        const Reply* cts = std::get_if<Cts>(&body);
        return cts ? cts : std::get_if<Res>(&body);
    }
};

// Whether two nodes other than `node` hold the data channels, or are asking for them.
inline bool is_of_other_pair(const Frame& frame, NodeId node)
{
    const FrameType type = frame.type();
    return frame.to != node && frame.to != broadcast_id && type != FrameType::hello &&
           type != FrameType::short_packet && type != FrameType::short_ack;
}

} // namespace gr::mcdmac::mac
