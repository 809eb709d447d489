#pragma once

#include "common/band.h"
#include "common/bytes.h"
#include "mac/params.h"

#include <vector>

// What the protocol asks of an air, and what it tells the layer above.
namespace gr::mcdmac::mac {

enum class FrameType : std::uint8_t {
    rts = 1,
    cts,
    res,
    data,
    ack,
    broadcast,
    beacon,
    hello,
    feedback, // from here on, of version 2 only
    sounding,
    short_packet,
    short_ack,
};

struct BurstFrame {
    int channel = control_channel;
    int mcs = 0;      // index into Params::mcs_table
    double power = 1; // relative to P_max; the same for all of a channel's frames in a burst
    Interval time;    // a channel's frames run back to back from the burst's start
    Bytes bytes;
};

// Frames of one type, on the CCC or on data channels. A node's bursts are issued in time order,
// a turnaround or more ahead, and at least Params::burst_gap apart.
struct Burst {
    Interval time;
    FrameType type = FrameType::beacon;
    NodeId to = broadcast_id;
    std::vector<BurstFrame> frames;
};

struct Packet {
    NodeId to = broadcast_id;
    std::uint8_t port = 0;   // tells flows between the same two nodes apart
    bool persistent = false; // exempt from the retry limit
    Bytes bytes;
    // With it, the packet waits in a FlowQueue: it keeps its order only within its flow, and is
    // accepted or refused only when its turn comes.
    std::optional<std::uint32_t> flow_hash{};
};

// With the two node ids, names an accepted packet at both ends.
struct PacketId {
    std::uint32_t boot = 0; // of the sender
    std::uint32_t sequence = 0;
};

struct Delivery {
    Nanos time = 0;
    NodeId from = 0;
    NodeId to = 0; // this node, or broadcast_id
    std::uint8_t port = 0;
    PacketId id;
    Bytes bytes;
};

// An accepted packet is reported once more: as acknowledged, broadcast or dropped.
enum class TxStatus { accepted, acknowledged, broadcast, dropped, refused };

enum class DropReason {
    queue_full,  // the first four refuse a packet
    queue_delay, // by CoDel
    bad_size,
    bad_address,
    retry_limit, // after these two the packet may have arrived, with only its ACK lost
    peer_restart,
    sender_restart, // the last two are known only to a ledger that sees both ends
    unheard,        // a broadcast that reached nobody
};

constexpr std::array drop_reason_names{"queue_full",     "queue_delay", "bad_size",
                                       "bad_address",    "retry_limit", "peer_restart",
                                       "sender_restart", "unheard"};

inline const char* name_of(DropReason reason)
{
    return drop_reason_names.at(static_cast<std::size_t>(reason));
}

inline const char* name_of(FrameType type)
{
    constexpr std::array names{"rts",      "cts",       "res",          "data",
                               "ack",      "broadcast", "beacon",       "hello",
                               "feedback", "sounding",  "short_packet", "short_ack"};
    return names.at(static_cast<std::size_t>(type) - 1);
}

struct Outcome {
    Nanos time = 0;
    NodeId to = 0;
    std::uint8_t port = 0;
    PacketId id; // not for refused packets
    std::size_t bytes = 0;
    TxStatus status = TxStatus::accepted;
    DropReason reason{}; // if is_lost()

    bool is_lost() const { return status == TxStatus::dropped || status == TxStatus::refused; }
};

struct GrantedChannel {
    int channel = 0;
    int mcs = 0;
    double power = 0;
};

// What a CTS and its RES carry. A round is one data burst and its ACK. A reservation is one round,
// whose data time is its term.
struct Grant {
    std::vector<GrantedChannel> channels; // ascending
    Nanos probe_time = 0;                 // between the RES and the first round, for probing
    Nanos data_time = 0;                  // of each round
    int rounds = 0;                       // N of equation 11; 1 with block ACKs
    int max_segments = 0;                 // in each round
};

// A grant that this node has accepted as the sender: its TXOP. In a reservation, the allocation
// that it now sends with, told whenever the rates change and once in each slot.
struct Transmission {
    NodeId to = 0;
    Interval time; // first data to last ACK: T_SD of equation 10
    double rate_bps = 0;
    Grant grant;
};

// Of the control channels, where there are backups.
struct ControlState {
    int current = 0; // the control_number() that the node sends on
    std::uint64_t moves = 0;
    int taken = 0; // how many are, here or at a neighbour
    bool all_are_taken = false;
};

enum class CtsVerdict : std::uint8_t;

struct EngineCounters {
    std::uint64_t bursts = 0;
    std::uint64_t cts_timeouts = 0;
    std::uint64_t ack_timeouts = 0;
    std::uint64_t refusals_sent = 0;
    std::uint64_t refusals_heard = 0;
    CtsVerdict last_refusal{}; // of those
    std::uint64_t segments_lost = 0;
    std::uint64_t acknowledged = 0;
    std::uint64_t delivered = 0;
    std::uint64_t late_policy_answers = 0;
    std::array<std::uint64_t, 13> frames_by_type{};

    std::uint64_t sent(FrameType type) const { return frames_by_type[static_cast<int>(type)]; }
};

// Calls come from inside the engine's own functions, and must not call back into it.
class Output
{
public:
    virtual ~Output() = default;
    virtual void transmit(Burst burst) = 0;
    virtual void deliver(Delivery delivery) = 0;
    virtual void report(const Outcome& outcome) = 0;
    virtual void granted(const Transmission& transmission) = 0;
    // Frames for this node will come on data channels then, two turnarounds or more from now, and
    // at no other time. An air may save itself the work of decoding others.
    virtual void expect(Interval /*time*/) {}
    // Every window is wanted then, a turnaround or more from now. At other times an air may measure
    // only those of the sensing periods and the gaps.
    virtual void sense_throughout(Interval /*time*/) {}
};

} // namespace gr::mcdmac::mac
