#pragma once

#include "mac/actions.h"

#include <array>
#include <deque>
#include <map>

namespace gr::mcdmac::traffic {

struct PacketCounts {
    std::uint64_t offered = 0;
    std::uint64_t delivered = 0;
    std::uint64_t queued = 0;
    std::array<std::uint64_t, mac::drop_reason_names.size()> drops{};
    // Deliveries of a packet that was delivered before, overtaken or never offered. Always 0,
    // unless the protocol is broken.
    std::uint64_t misdelivered = 0;

    std::uint64_t dropped() const;
};

// The state of each packet of one flow. A packet that arrives counts as delivered, whatever its
// sender believes before or after. Memory is bounded by the sender's queue.
class PacketAccount
{
public:
    void refused(mac::DropReason cause);
    void accepted(mac::PacketId id);
    void acknowledged(mac::PacketId id);
    void dropped(mac::PacketId id, mac::DropReason cause);
    void sender_restarted();
    // False if this packet is not awaited.
    bool delivered(mac::PacketId id);
    // Where only the receiving end is known.
    void delivered_unannounced();
    void misdelivered() { ++d_counts.misdelivered; }

    PacketCounts counts() const;
    std::size_t entries() const { return d_waiting.size() + d_given_up.size(); }

    // Orders packets across restarts and wraps of the sequence number.
    using Serial = std::int64_t;
    std::optional<Serial> serial_of(mac::PacketId id) const;

private:
    struct Boot {
        mac::PacketId newest;
        Serial serial;
    };
    // Packets dropped for one cause, with no other of this flow between them. Any may yet arrive.
    struct GivenUp {
        Serial first;
        mac::DropReason cause;
    };
    using GivenUpByLast = std::map<Serial, GivenUp>;

    void give_up(Serial serial, mac::DropReason cause);
    void join_with_previous(GivenUpByLast::iterator range);
    std::uint64_t& drops(mac::DropReason cause) { return d_counts.drops[static_cast<int>(cause)]; }

    PacketCounts d_counts;
    std::deque<Boot> d_boots;
    std::map<Serial, bool> d_waiting; // true once acknowledged
    GivenUpByLast d_given_up;
};

} // namespace gr::mcdmac::traffic
