#pragma once

#include "mac/actions.h"

#include <functional>
#include <list>
#include <map>

namespace gr::mcdmac::mac {

struct CodelSettings {
    Nanos target = 5 * millisecond;
    Nanos interval = 100 * millisecond;
};

// Packets leave in batches, a cycle or a TXOP apart, so RFC 8289's target would starve the link.
CodelSettings codel_settings(const Params& params);

// FQ-CoDel (RFC 8290), without ECN: flows take turns by bytes, one that has just become active goes
// first, and CoDel (RFC 8289) drops from each that keeps a standing queue. A flow keeps its order.
class FlowQueue
{
public:
    using OnDrop = std::function<void(const Packet&, DropReason)>;

    explicit FlowQueue(CodelSettings settings) : d_settings(settings) {}

    std::size_t size() const { return d_packets; }
    std::size_t bytes() const { return d_bytes; }
    std::size_t largest() const { return d_largest; } // since it was last empty

    void push(Packet packet, std::uint32_t flow_hash, Nanos now);
    // These two need a queue that is not empty. CoDel never drops a flow's last packet.
    Packet pop(Nanos now, const OnDrop& on_drop);
    void drop_from_longest(const OnDrop& on_drop);

private:
    struct Waiting {
        Packet packet;
        Nanos since;
    };

    struct Flow {
        std::list<Waiting> packets;
        std::size_t bytes = 0;
        std::ptrdiff_t deficit = 0;
        bool is_active = false; // in one of the two lists
        // CoDel's state, under RFC 8289's names.
        Nanos first_above_time = never;
        Nanos drop_next = 0;
        std::uint32_t count = 0;
        std::uint32_t last_count = 0;
        bool dropping = false;
    };

    Packet take_head(Flow& flow);
    bool is_ok_to_drop(Flow& flow, Nanos now) const;
    void run_codel(Flow& flow, Nanos now, const OnDrop& on_drop);

    CodelSettings d_settings;
    std::map<std::uint32_t, Flow> d_flows; // by bucket
    std::list<std::uint32_t> d_new_flows;
    std::list<std::uint32_t> d_old_flows;
    std::size_t d_packets = 0;
    std::size_t d_bytes = 0;
    std::size_t d_largest = 0;
};

} // namespace gr::mcdmac::mac
