#pragma once

#include "mac/actions.h"
#include "stream_recorder.h"

namespace gr::mcdmac {

// The recordings of a run: what each radio of each node sends and receives.
class RunRecorder
{
public:
    struct Tap {
        int node = 0; // its place in the scenario
        int radio = 0;
        bool sending = false;
        std::shared_ptr<StreamRecorder> block;
    };

    // Throws InputError for a file that cannot be written.
    RunRecorder(const std::shared_ptr<const traffic::ScenarioRun>& run, const std::string& folder,
                bool first_receiver_only);

    const std::vector<Tap>& taps() const { return d_taps; }
    std::string failure() const;

    // Thread-safe. Times are the sender's.
    void note_burst(const NodeSpec& sender, const mac::Burst& burst);
    // Once the flowgraph has ended.
    void commit();

private:
    bool shows(const Tap& tap, const LoggedBurst& burst) const;

    std::shared_ptr<const traffic::ScenarioRun> d_run;
    int d_radios;
    std::vector<Tap> d_taps;
    std::mutex d_mutex;
    std::vector<LoggedBurst> d_bursts;
};

} // namespace gr::mcdmac
