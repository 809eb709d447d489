#pragma once

#include "mac/actions.h"
#include "sim/node_clock.h"
#include "sim/primary_users.h"

#include <mutex>
#include <string>

namespace gr::mcdmac::traffic {

// Who sent what and when, in true time, for as much of a run's start as one picture can show.
// Thread-safe.
class Timeline
{
public:
    explicit Timeline(const mac::Params& params);

    void add_burst(mac::NodeId from, const mac::Burst& burst, const sim::NodeClock& clock);
    void add_sensing(Interval time); // the same period may come many times in a row

    std::string json(const Band& band, const sim::PrimaryUsers& primary_users, Nanos now) const;

private:
    struct Mark {
        Interval time;
        int channel;
        mac::NodeId from;
        mac::NodeId to;
        mac::FrameType type;
    };

    mutable std::mutex d_mutex;
    Nanos d_span;
    std::vector<Mark> d_marks;
    std::vector<Interval> d_sensing;
};

} // namespace gr::mcdmac::traffic
