#pragma once

#include "common/units.h"

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

namespace gr::mcdmac {
class Deadline;
struct policy;
} // namespace gr::mcdmac

namespace gr::mcdmac::mac {

using NodeId = std::uint16_t;
constexpr NodeId broadcast_id = 0xffff;

constexpr Nanos long_ago = -never / 2; // and yet a difference with it cannot overflow
inline bool overlap(Interval a, Interval b) { return a.start < b.end && b.start < a.end; }

constexpr std::size_t max_packet_bytes = 9000;
constexpr std::size_t max_segment_bytes = 1600; // also the largest broadcast packet
constexpr std::size_t max_queue_packets = 16384;
constexpr std::size_t max_mcs_count = 16;

using Key = std::array<std::uint8_t, 32>;
using PolicyMaker = std::shared_ptr<const std::function<policy(int node)>>;

// A modulation and coding scheme.
struct Mcs {
    double bps = 0;
    double snr = 0;       // linear threshold
    bool for_data = true; // may be granted on a data channel
};

// How long the physical layer takes over a frame.
struct Framing {
    Nanos preamble = 0;
    double symbol_s = 0; // 0: any length can be sent
    int overhead_bits = 0;
    // The paper's accounting: a data packet costs its payload alone and an ACK 112 bits, both at
    // the total rate of the grant.
    bool ideal = false;
    std::size_t max_bytes = 2047; // of a frame
    // A burst's padding before its first frame and after its last.
    Nanos lead = 0;
    Nanos tail = 0;
};

enum class Access {
    burst,  // a handshake wins one transmission
    cycles, // a handshake wins a reservation, which is used in short cycles
};

enum class AckMode { block, packet };

enum class SlotSync {
    agreed,      // over the CCC
    device_time, // slots start at multiples of their length: PPS, or the paper's assumption
};

// What all nodes of a network share. Powers are relative: P_max is 1 at a transmitter, and the
// noise in one channel is 1 at a receiver.
struct Params {
    std::uint16_t network_id = 1;
    std::optional<Key> key;
    int radios = 1;

    double control_hz = 0;
    std::vector<double> backup_hz;
    std::vector<double> data_hz;
    std::vector<Mcs> mcs_table; // ascending; control frames use the first
    Framing framing;

    Nanos turnaround = 0; // SIFS; no burst starts sooner than this after its cause
    Nanos burst_gap = 0;  // between two bursts of one node
    Nanos tolerance = 0;  // how far a frame may be off its expected time
    Nanos backoff_slot = 0;
    Nanos difs = 0;
    int min_window = 0; // contention window, in backoff slots
    int max_window = 0;
    int yield_slots = 0; // extra backoff after a grant, while other senders wait
    int retry_limit = 0;

    SlotSync slot_sync = SlotSync::agreed;
    Nanos slot = 200 * millisecond;
    Nanos sensing = 0; // the start of each slot, a guard at both ends included
    Nanos guard = 0;
    Nanos listen = 0; // how long a node only listens after its start

    Nanos window = 0;          // of the energy detector; with cycles, each gap holds one
    double false_alarm = 0.01; // of one window

    Access access = Access::burst;
    Nanos cycle = 0;           // at most; a slot holds a whole number of them
    double max_overlap = 0.05; // of a primary user's busy time; 1: no budget
    bool sounding = false;     // with bursts: data channels are measured after each RTS

    AckMode ack = AckMode::block;
    Nanos max_transmission = 0; // the TXOP limit, or what usual_term() starts from; 0: equation 7
    bool probes = false;        // a grant may have a probe time
    Nanos coherence_time = never;
    std::size_t queue_packets = 0; // for each destination

    double tolerated_interference = 0; // P_min^inf
    double margin = 1;                 // with cycles, at first
    double least_margin = 1;           // with cycles, where losses are few
    bool gain_correction = true;
    std::vector<double> known_gain; // on each data channel, beyond equation 3; may be empty

    // This node's transmitter makes an image of each data channel on these others, a bit for each.
    // Unless all of those are free, the channel gets no more than `image_cap`. May be empty.
    std::vector<std::uint64_t> image_falls_on;
    double image_cap = 1;

    PolicyMaker make_policy;                   // the user's own rules; may be null
    std::shared_ptr<Deadline> policy_deadline; // this node's; null in virtual time
};

// Timing and defaults, to which the caller adds the band, the MCS table and the framing. The
// paper's use 802.11b's contention; clocks that differ need agreed slots and some slack.
Params paper_preset(Nanos turnaround, bool clocks_differ);

// For a radio whose turnaround takes milliseconds. `padding` is what it adds to each burst.
Params usrp_preset(Nanos turnaround, Nanos carrier_sense, Nanos padding);

// A newcomer listens for one slot, to hear a beacon and to learn the channels' pace, if it needs
// to.
inline Nanos listen_time(const Params& params)
{
    return params.slot_sync == SlotSync::agreed || params.access == Access::cycles ? params.slot
                                                                                   : 0;
}

// Of the frames that a network sends and takes.
inline int frame_version(const Params& params) { return params.access == Access::cycles ? 2 : 1; }

// What differs between nodes, and between the starts of one node.
struct Identity {
    NodeId id = 0;
    std::uint64_t seed = 0; // backoff and other choices that need no secrecy
    // Must differ after every restart, and with a key be unpredictable: the system's entropy on
    // a radio, the scenario's seed in virtual time.
    std::uint64_t session = 0;
};

} // namespace gr::mcdmac::mac
