#include "bindings.h"

#include "scenario/loader.h"
#include "sim/events/event_air.h"

#include <boost/math/distributions/students_t.hpp>

#include <chrono>

namespace gr::mcdmac::cli {
namespace {

// The report and the timeline, as JSON. Other threads run meanwhile.
std::pair<std::string, std::string> simulate(Scenario scenario, const py::function& progress,
                                             const std::filesystem::path& pcap, bool timeline,
                                             bool save_files)
{
    using Clock = std::chrono::steady_clock;
    constexpr Nanos step = 20 * millisecond;
    constexpr std::chrono::milliseconds between_reports(100);

    require_event_level(scenario);
    const py::gil_scoped_release unlocked;
    if (!save_files)
        for (FlowSpec& flow : scenario.flows)
            flow.save_as.clear();
    traffic::ScenarioRun run(scenario, {std::nullopt, pcap, timeline});
    sim::EventAir air(run);
    for (Clock::time_point reported = Clock::now(); air.run_until(air.now() + step);) {
        if (Clock::now() - reported < between_reports)
            continue;
        reported = Clock::now();
        const py::gil_scoped_acquire lock;
        check_signals();
        progress(run.progress(air.now()));
    }
    run.close();
    return {run.report(air.now(), air.facts()),
            timeline ? run.timeline(air.now(), air.primary_users()) : "null"};
}

} // namespace

void bind_simulation(py::module_& module)
{
    module.def("simulate", simulate, py::arg("scenario"), py::arg("progress"), py::arg("pcap") = "",
               py::arg("timeline") = false, py::arg("save_files") = true);
    module.def("student_t", [](double degrees_of_freedom, double probability) {
        return quantile(boost::math::students_t(degrees_of_freedom), probability);
    });
}

} // namespace gr::mcdmac::cli
