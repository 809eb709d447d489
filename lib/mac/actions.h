#pragma once

#include "common/band.h"
#include "common/bytes.h"
#include "mac/params.h"

#include <vector>

// What the protocol asks of an air, and what it tells the layer above.
namespace gr::mcdmac::mac {

enum class FrameType : std::uint8_t { rts = 1, cts, res, data, ack, broadcast, beacon, hello };

struct BurstFrame {
    int channel = control_channel;
    int rate = 0;     // index into Params::rates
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

enum class Fate {
    accepted,     // queued; exactly one of the next four follows
    acknowledged, // delivered, and the peer said so
    broadcast,    // sent once
    retry_limit,  // dropped; it may have arrived all the same, with its ACK lost
    peer_restart, // likewise
    queue_full,   // refused
    bad_size,     // refused
    bad_address,  // refused
};

const char* name_of(Fate fate);
const char* name_of(FrameType type);

struct Outcome {
    Nanos time = 0;
    NodeId to = 0;
    std::uint8_t port = 0;
    PacketId id; // not for refused packets
    std::size_t bytes = 0;
    Fate fate = Fate::accepted;
};

struct GrantedChannel {
    int channel = 0;
    int rate = 0;
    double power = 0;
};

// What a CTS and its RES carry. A round is one data burst and its ACK.
struct Grant {
    std::vector<GrantedChannel> channels; // ascending
    Nanos lead = 0;                       // between the RES and the first round, for probing
    Nanos data_time = 0;                  // of each round
    int rounds = 0;                       // N of equation 11; 1 with block ACKs
    int max_segments = 0;                 // in each round
};

// A grant that this node has taken up as the sender.
struct Transmission {
    NodeId to = 0;
    Interval time; // first data to last ACK: T_SD of equation 10
    double rate_bps = 0;
    Grant grant;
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
};

} // namespace gr::mcdmac::mac
