#pragma once

#include "mac/actions.h"
#include "mac/timing/slot_clock.h"
#include "sim/node_clock.h"
#include "sim/primary_users.h"

#include <mutex>
#include <string>

namespace gr::mcdmac::traffic {

// Who sent what and when, in true time, by default for as much of a run's start as one picture
// can show. Thread-safe.
class Timeline
{
public:
    explicit Timeline(const mac::Params& params); // which must outlive it

    // Before the run. It ends earlier if it would hold too much.
    void set_span(Interval span) { d_span = span; }

    void add_burst(mac::NodeId from, const mac::Burst& burst, const sim::NodeClock& clock);
    // The sensing period and the gaps that one node keeps in this stretch of its own time.
    void add_quiet_times(Interval time, const mac::SlotClock& slots, const sim::NodeClock& clock);

    std::string json(const Band& band, const sim::PrimaryUsers& primary_users, Nanos now) const;

private:
    struct Mark {
        Interval time;
        int channel;
        mac::NodeId from;
        mac::NodeId to;
        mac::FrameType type;
    };

    const mac::Params& d_params;
    mutable std::mutex d_mutex;
    Interval d_span;
    std::vector<Mark> d_marks;
    std::vector<Interval> d_sensing;
    std::vector<Interval> d_gaps;
};

} // namespace gr::mcdmac::traffic
