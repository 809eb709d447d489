#include "traffic/run_end.h"

#include "scenario/loader.h"
#include "scenario/profiles.h"

#include <algorithm>

namespace gr::mcdmac::traffic {

Nanos transfer_patience(const mac::Params& params)
{
    return std::max(20 * second, 100 * params.slot);
}

RunEnd::RunEnd(const Scenario& scenario, std::size_t awaited_files, bool lone_node)
    : d_awaits_files(awaited_files > 0), d_unfinished(awaited_files)
{
    const mac::Params params = mac_params(scenario);
    const std::optional<double> limit_s =
        lone_node ? scenario.duration_s : run_duration_s(scenario);
    d_limit = limit_s ? to_nanos(*limit_s) : never;
    // A lone receiver cannot know that its last ACK arrived, so it stays to answer a repeat.
    d_grace = lone_node ? std::max(2 * second, 10 * params.slot) : 4 * params.turnaround;
    d_patience = transfer_patience(params);

    // A lone node's peer may be started at any time, so it waits for the first packet.
    if (d_awaits_files && !lone_node) {
        d_stalls_at = d_patience;
        for (const NodeSpec& node : scenario.nodes)
            d_stalls_at = std::max(d_stalls_at, to_nanos(node.start_s) + d_patience);
    }
    update();
}

void RunEnd::file_progressed(Nanos now)
{
    // Progress within the grace comes too late: another node may have stopped already.
    if (!d_awaits_files || now >= d_stalls_at)
        return;
    d_stalls_at = std::max(d_stalls_at == never ? 0 : d_stalls_at, now + d_patience);
    update();
}

void RunEnd::file_finished(Nanos now)
{
    if (!d_awaits_files)
        return;
    --d_unfinished;
    d_last_finish = std::max(d_last_finish, now);
    update();
}

void RunEnd::update()
{
    Nanos cause = d_limit == never ? d_stalls_at : never;
    if (d_awaits_files && d_unfinished == 0)
        cause = std::min(cause, d_last_finish);
    d_time = cause == never ? d_limit : std::min(d_limit, cause + d_grace);
}

} // namespace gr::mcdmac::traffic
