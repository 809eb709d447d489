#pragma once

#include "common/random.h"
#include "mac/events.h"
#include "mac/station.h"

#include <map>

namespace gr::mcdmac::mac {

// The control frames that carry no data: beacons, which keep idle nodes on the same slots, and the
// Hellos of a network with a key.
class ManagementFrames
{
public:
    ManagementFrames(Station& station, Random random);

    void hear(const RxFrame& heard);
    bool queue_hello(const HelloDue& due); // false if it may not go yet

    Nanos next_due() const;
    Nanos hello_due() const;
    Nanos urgent_due() const; // that, or the notice of a control channel's user
    bool owes_hello(NodeId peer) const;
    // Then it knows too few of its neighbours' reservations to ask for one.
    bool is_among_strangers() const;
    Nanos airtime() const;
    void send();
    bool reply(NodeId peer); // with its Hello, a turnaround from now; false if there is no time

private:
    struct PendingHello {
        Hello hello;
        Nanos due = never;
        Nanos last_sent = long_ago;
    };

    Nanos beacon_due() const;
    void send_hellos(bool is_reply);
    std::size_t hellos_in_a_frame() const;
    std::size_t pending_hellos() const;
    Nanos longest_delay(std::size_t rivals) const;

    Station& d_station;
    Random d_random;
    Nanos d_beacon_offset;
    Nanos d_last_in_step; // a control frame with this node's clock was on the air
    Nanos d_last_lagging;
    Nanos d_greeting_at = long_ago;
    Nanos d_last_hello = long_ago;
    int d_sent_lately = 0;
    std::map<NodeId, PendingHello> d_hellos;
};

} // namespace gr::mcdmac::mac
