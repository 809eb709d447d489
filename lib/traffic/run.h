#pragma once

#include "common/worker.h"
#include "scenario/scenario.h"
#include "sim/air_record.h"

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::mcdmac::traffic {

class Ledger;
class PcapWriter;
class Timeline;

struct RunOptions {
    // Set when this process holds one node alone: the report has that node's flows as it sees
    // them, and nothing is ignored past end().
    std::optional<mac::NodeId> only_node;
    std::string pcap_path; // every frame sent; empty: none
    bool timeline = false;
    bool writes_on_own_thread = false; // so that a slow disk cannot hold up the samples
};

// What only the air or the radio knows.
struct AirFacts {
    // Empty: airtime is that of the bursts issued, and the primary users' figures are null.
    std::vector<sim::ChannelUse> channels;
    std::uint64_t late_bursts = 0;
};

// What the nodes of one run share. Times are true times from its start. Thread-safe.
//
// Whatever happens at or after end() is left out, so the report is the same however far each
// node has overshot, once all have been advanced that far.
class ScenarioRun
{
public:
    // Throws InputError for a file that cannot be read or created, or that would overwrite an
    // input.
    explicit ScenarioRun(const Scenario& scenario, const RunOptions& options = {});
    ~ScenarioRun();

    // When to stop, as far as is known: `duration_s`; or, where all flows are files, a little after
    // the last has arrived or they have stalled. It never moves to less than four turnarounds after
    // the event that moved it. `never` for a lone node that has nothing to wait for.
    Nanos end() const;
    // From 0 to 1, by time or by the files' bytes.
    double progress(Nanos now) const;

    // The report as JSON. May be called during the run. Its `failures` list has a message for each
    // file that has not arrived whole.
    std::string report(Nanos now, const AirFacts& facts = {}) const;
    // Before the run, in place of its start. Needs RunOptions::timeline.
    void set_timeline_span(double start_s, double end_s);
    // What the plot draws, as JSON. Needs RunOptions::timeline.
    std::string timeline(Nanos now, const sim::PrimaryUsers& primary_users) const;
    // Returns once all that has arrived is written, or has failed to be.
    void await_writes() { d_writer->wait(); }
    // Also completes the capture. Throws std::runtime_error if it could not be written.
    void close();

    const Scenario& scenario() const { return d_scenario; }
    Ledger& ledger() const { return *d_ledger; }

private:
    friend class NodeTraffic;

    Scenario d_scenario;
    RunOptions d_options;
    mac::Params d_params;
    std::unique_ptr<Ledger> d_ledger;
    std::unique_ptr<PcapWriter> d_pcap;
    std::unique_ptr<Timeline> d_timeline;
    std::unique_ptr<Worker> d_writer; // last, so that its jobs end before what they use
};

} // namespace gr::mcdmac::traffic
