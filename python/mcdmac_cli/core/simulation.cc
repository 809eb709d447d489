#include "bindings.h"

#include "scenario/profiles.h"
#include "sim/analysis.h"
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

    const py::gil_scoped_release unlocked;
    if (!save_files)
        for (FlowSpec& flow : scenario.flows)
            flow.save_as.clear();
    traffic::Run run(scenario, {std::nullopt, pcap, timeline});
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

sim::Analysis analysis_of(const Scenario& scenario, bool equal_gain)
{
    mac::Params params = mac_params(scenario);
    if (equal_gain)
        params.data_hz.assign(params.data_hz.size(), params.control_hz);
    return sim::Analysis(params, scenario.air.interference);
}

} // namespace

void bind_simulation(py::module_& module)
{
    module.def("simulate", simulate, py::arg("scenario"), py::arg("progress"), py::arg("pcap") = "",
               py::arg("timeline") = false, py::arg("save_files") = true);
    module.def("student_t", [](double degrees_of_freedom, double probability) {
        return quantile(boost::math::students_t(degrees_of_freedom), probability);
    });
    py::class_<sim::Analysis>(module, "Analysis")
        .def(py::init(&analysis_of), py::arg("scenario"), py::arg("equal_gain") = false)
        .def("best_rate_bps", &sim::Analysis::best_rate_bps)
        .def("expected_rate_bps", &sim::Analysis::expected_rate_bps)
        .def("throughput_bps", &sim::Analysis::throughput_bps);
}

} // namespace gr::mcdmac::cli
