#pragma once

#include "mac/queue/offered_load.h"
#include "mac/queue/send_queue.h"

#include <map>

namespace gr::mcdmac::mac {

struct Destination {
    SendQueue queue;
    double control_gain = 0; // 0: not heard yet
    Nanos retry_at = std::numeric_limits<Nanos>::min();
    // With cycles: its unanswered RTS since it was last heard, and the time of the first.
    int unanswered = 0;
    Nanos silent_since = never;
    bool is_gone = false;
    OfferedLoad load{};
    // The last packet that went as a short one, and how often it did.
    std::uint32_t short_sequence = 0;
    int short_tries = 0;
    bool has_flood = false; // the queue has not been empty since the load was last heavy

    bool is_light(const Params& params, Nanos now) const
    {
        return load.is_light(params, now) && !(has_flood && queue.size() > 0);
    }
};

// A node's send queues: one for each peer, and one for broadcasts.
class Destinations
{
public:
    explicit Destinations(Station& station) : broadcasts(station, 0), d_station(station) {}

    SendQueue broadcasts;

    std::optional<DropReason> submit(Packet packet);
    std::size_t room(NodeId to) const;
    bool has_unicast() const { return d_station.queued_packets > broadcasts.size(); }
    // Whether anything waits that a reservation with this peer keeps back.
    bool has_ready_besides(NodeId peer) const;

    // With cycles, backoff and failure are kept for each peer.
    void note_heard(NodeId peer);
    void note_unanswered(NodeId peer);
    void note_in_use(NodeId peer) // a reservation with it is running
    {
        d_in_use = peer;
        d_in_use_at = d_station.now;
    }

    const std::map<NodeId, Destination>& all() const { return d_peers; }
    Destination* find(NodeId peer);
    Destination* find_or_add(NodeId peer); // null if there are too many
    // Bounds the table. A pointer to any other than the peers in use is then invalid.
    void forget_idle(const std::vector<NodeId>& in_use);

private:
    bool drop_waiting(NodeId to);

    Station& d_station;
    std::map<NodeId, Destination> d_peers;
    std::uint32_t d_first_sequence = 0;
    NodeId d_in_use = broadcast_id;
    Nanos d_in_use_at = long_ago;
};

} // namespace gr::mcdmac::mac
