#pragma once

#include "mac/listener.h"
#include "node/counters.h"
#include "node/event_batch.h"
#include "node/report_merger.h"
#include "node/sensing_plan.h"
#include "scenario/scenario.h"

#include <functional>

namespace gr::mcdmac {

// Puts the receivers' reports in time order, and runs the MAC's Listener on them.
class DculManager
{
public:
    // Either may be empty. Times are the device's.
    struct Watchers {
        std::function<void(const std::vector<mac::DculEntry>&, Nanos)> dcul; // at each change
        std::function<void(const PhyFrame&)> frame; // each good one from another node
    };

    // Throws InputError for a bad id.
    DculManager(const Scenario& scenario, int id);

    void watch(Watchers watchers) { d_watchers = std::move(watchers); }
    // Gives events once that many receivers have reported, as far as all of them have.
    std::optional<EventBatch> add(ReportBatch reports, int receivers);

    SensingPlan& sensing_plan() { return d_plan; }
    const mac::Params& params() const { return d_params; }
    Counters counters() const;

private:
    EventBatch release(Nanos until);
    std::optional<mac::Event> listen_to(Report report);
    void show_dcul_until(Nanos time);

    mac::Params d_params;
    mac::NodeId d_id;
    std::uint64_t d_seed;
    SensingPlan d_plan;
    ReportMerger d_merger;
    Watchers d_watchers;
    std::optional<mac::Listener> d_listener;
    std::vector<mac::DculEntry> d_shown;
    Nanos d_next_look = never; // when the list may next change
    Nanos d_until = 0;
    double d_wide_noise = 0;
    bool d_virtual_time = false;
};

} // namespace gr::mcdmac
