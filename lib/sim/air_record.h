#pragma once

#include "sim/primary_users.h"

#include <vector>

namespace gr::mcdmac::sim {

struct ChannelUse {
    Nanos airtime = 0; // while at least one node was sending
    Nanos primary_busy = 0;
    Nanos primary_overlap = 0; // while both were
    // From a primary user's start to the end of the last signal over it, at the most.
    Nanos longest_overlap = 0;
};

// What really happened on each channel, in true time. Not thread-safe.
class AirRecord
{
public:
    // `primary_users` must outlive the record. It keeps the control channels only if they are
    // contested.
    AirRecord(const PrimaryUsers& primary_users, const Scenario& scenario);

    // A node sends on the channel. Any order will do; settled time is ignored.
    void add(int channel, Interval time);
    // Likewise for a primary user that is known only by its samples.
    void add_primary(int channel, Interval time);
    // Nothing more will be added before `now`, and the run lasts at least that long. Calling this
    // now and then keeps memory flat.
    void settle(Nanos now);
    // From 0 to `end`, which is not before the settled time. The data channels come first, and then
    // the control channels by their numbers.
    std::vector<ChannelUse> use(Nanos end) const;

private:
    struct ChannelLog {
        int channel = 0;
        ChannelUse settled;
        std::vector<Interval> open;
        Interval last_busy{0, -1};
        std::vector<Interval> measured_busy;
    };

    const PrimaryUsers& d_primary_users;
    int d_data_channels;
    std::vector<ChannelLog> d_channels;
    Nanos d_settled = 0;
};

} // namespace gr::mcdmac::sim
