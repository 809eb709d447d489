#pragma once

#include "scenario/scenario.h"

#include <atomic>

namespace gr::mcdmac::traffic {

// For how long a transfer may stand still before it counts as stalled.
Nanos transfer_patience(const mac::Params& params);

// Decides when a run stops. Only time() is thread-safe.
class RunEnd
{
public:
    // `awaited_files` is 0 unless every flow is a file.
    RunEnd(const Scenario& scenario, std::size_t awaited_files, bool lone_node);

    Nanos time() const { return d_time.load(std::memory_order_relaxed); }
    Nanos limit() const { return d_limit; } // fixed from the start; may be `never`
    bool awaits_files() const { return d_awaits_files; }

    void file_progressed(Nanos now);
    void file_finished(Nanos now); // once for each file, arrived or failed

private:
    void update();

    bool d_awaits_files;
    std::size_t d_unfinished;
    Nanos d_limit;
    Nanos d_grace;
    Nanos d_patience;
    Nanos d_stalls_at = never;
    Nanos d_last_finish = 0;
    std::atomic<Nanos> d_time{never};
};

} // namespace gr::mcdmac::traffic
