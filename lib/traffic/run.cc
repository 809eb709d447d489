#include "traffic/run.h"

#include "common/input_error.h"
#include "scenario/profiles.h"
#include "traffic/ledger.h"
#include "traffic/pcap_writer.h"
#include "traffic/timeline.h"

#include <algorithm>
#include <filesystem>

namespace gr::mcdmac::traffic {
namespace {

// Finds out before the run, not at its end.
void check_writable(const std::string& path, const std::vector<std::string>& inputs)
{
    std::error_code ignored;
    if (!std::filesystem::is_fifo(path, ignored)) // closing one would end its reader
        const OutputFile trial(path, inputs);
}

} // namespace

ScenarioRun::ScenarioRun(const Scenario& scenario, const RunOptions& options)
    : d_scenario(scenario), d_options(options), d_params(mac_params(scenario)),
      d_ledger(std::make_unique<Ledger>(d_scenario, options.only_node)),
      d_writer(options.writes_on_own_thread ? make_worker_thread() : std::make_unique<Worker>())
{
    for (const FlowSpec& flow : scenario.flows) {
        if (flow.save_as.empty() || options.only_node.value_or(flow.to) != flow.to)
            continue;
        check_writable(flow.save_as, scenario.inputs);
        if (!options.pcap_path.empty() &&
            file_identity(options.pcap_path) == file_identity(flow.save_as))
            throw InputError(options.pcap_path + ": a flow is saved there; choose another name");
    }
    if (!options.pcap_path.empty())
        d_pcap = std::make_unique<PcapWriter>(options.pcap_path, scenario.inputs);
    if (options.timeline)
        d_timeline = std::make_unique<Timeline>(d_params);
}

ScenarioRun::~ScenarioRun() = default;

Nanos ScenarioRun::end() const { return d_ledger->end().time(); }

double ScenarioRun::progress(Nanos now) const
{
    const RunEnd& run_end = d_ledger->end();
    if (now >= run_end.time())
        return 1;
    const double by_time = to_seconds(now) / to_seconds(run_end.limit());
    if (!run_end.awaits_files())
        return by_time;
    double arrived = 0;
    double size = 0;
    for (const FlowTotals& flow : d_ledger->totals().flows) {
        std::error_code unknown;
        const auto bytes = flow.spec ? std::filesystem::file_size(flow.spec->file, unknown) : 0;
        if (!unknown) {
            arrived += flow.file.bytes;
            size += bytes;
        }
    }
    return std::clamp(size > 0 ? arrived / size : 0, by_time, 1.0);
}

void ScenarioRun::set_timeline_span(double start_s, double end_s)
{
    if (!d_timeline)
        throw std::logic_error("this run keeps no timeline");
    d_timeline->set_span({to_nanos(start_s), to_nanos(end_s)});
}

std::string ScenarioRun::timeline(Nanos now, const sim::PrimaryUsers& primary_users) const
{
    if (!d_timeline)
        throw std::logic_error("this run keeps no timeline");
    return d_timeline->json(d_scenario.band, primary_users, std::min(now, end()));
}

void ScenarioRun::close()
{
    await_writes();
    if (d_pcap)
        d_pcap->close();
}

} // namespace gr::mcdmac::traffic
