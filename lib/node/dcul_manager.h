#pragma once

#include "mac/listener.h"
#include "mac/station.h"
#include "node/counters.h"
#include "node/dcul_feed.h"
#include "node/event_batch.h"
#include "node/report_merger.h"
#include "node/warning_log.h"
#include "scenario/scenario.h"

#include <functional>

namespace gr::mcdmac {

// Puts the receivers' reports in time order, and runs the MAC's Listener on them.
class DculManager
{
public:
    // Either may be empty. Times are the device's.
    struct Watchers {
        DculFeed::Watcher dcul;
        std::function<void(const PhyFrame&)> frame; // each good one from another node
    };

    // Throws InputError for a bad id.
    DculManager(const Scenario& scenario, int id, WarningLog warn);
    DculManager(const DculManager&) = delete; // its parts refer to its Params

    void watch(Watchers watchers)
    {
        d_dcul.watch(std::move(watchers.dcul));
        d_frame_watcher = std::move(watchers.frame);
    }
    // Gives events once that many receivers have reported, as far as all of them have.
    std::optional<EventBatch> add(ReportBatch reports, int receivers);

    const mac::Params& params() const { return d_params; }
    Counters counters() const;

private:
    EventBatch release(Nanos until);
    std::optional<mac::Event> listen_to(Report report);
    void follow_channels(const mac::Event& event);
    void show_dcul_until(Nanos time);

    mac::Params d_params;
    mac::NodeId d_id;
    std::uint64_t d_seed;
    WarningLog d_warn;
    ReportMerger d_merger;
    std::function<void(const PhyFrame&)> d_frame_watcher;
    std::optional<mac::Listener> d_listener;
    DculFeed d_dcul;
    std::optional<mac::CycleState> d_channels; // with cycles, for the watcher of the DCUL
    Nanos d_until = 0;
    double d_wide_noise = 0;
    bool d_virtual_time = false;
    bool d_named_other_version = false;
};

} // namespace gr::mcdmac
