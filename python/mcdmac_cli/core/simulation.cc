#include "bindings.h"

#include "mac/policy/user_policy.h"
#include "scenario/loader.h"
#include "sim/events/event_air.h"

#include <boost/math/distributions/students_t.hpp>

#include <chrono>

namespace gr::mcdmac::cli {
namespace {

Scenario for_event_level(Scenario scenario, bool save_files)
{
    require_event_level(scenario);
    if (!save_files)
        for (FlowSpec& flow : scenario.flows)
            flow.save_as.clear();
    return scenario;
}

class Simulation
{
public:
    Simulation(Scenario scenario, const std::filesystem::path& pcap, bool timeline, bool save_files)
        : d_run(for_event_level(std::move(scenario), save_files), {std::nullopt, pcap, timeline}),
          d_air(d_run)
    {
    }

    void set_timeline_span(double start_s, double end_s)
    {
        d_run.set_timeline_span(start_s, end_s);
    }

    // To its end, or to a policy's failure, which it gives. Other threads run meanwhile.
    py::bytes run(const py::function& progress)
    {
        std::string failure;
        try {
            const py::gil_scoped_release unlocked;
            run_to_end(progress);
        } catch (const mac::PolicyError& error) {
            failure = error.what();
        }
        d_run.close();
        return failure;
    }

    // Both are JSON. They may also be called while the run waits for a policy's answer.
    std::string report() const { return d_run.report(d_air.now(), d_air.facts()); }
    std::string timeline() const { return d_run.timeline(d_air.now(), d_air.primary_users()); }

private:
    void run_to_end(const py::function& progress)
    {
        using Clock = std::chrono::steady_clock;
        constexpr Nanos step = 20 * millisecond;
        constexpr std::chrono::milliseconds between_reports(100);

        for (Clock::time_point reported = Clock::now(); d_air.run_until(d_air.now() + step);) {
            if (Clock::now() - reported < between_reports)
                continue;
            reported = Clock::now();
            const py::gil_scoped_acquire lock;
            check_signals();
            progress(d_run.progress(d_air.now()));
        }
    }

    traffic::ScenarioRun d_run;
    sim::EventAir d_air;
};

} // namespace

void bind_simulation(py::module_& module)
{
    py::class_<Simulation>(module, "Simulation")
        .def(py::init<Scenario, const std::filesystem::path&, bool, bool>(), py::arg("scenario"),
             py::arg("pcap") = "", py::arg("timeline") = false, py::arg("save_files") = true,
             py::call_guard<py::gil_scoped_release>())
        .def("set_timeline_span", &Simulation::set_timeline_span)
        .def("run", &Simulation::run)
        .def("report", &Simulation::report)
        .def("timeline", &Simulation::timeline);
    module.def("student_t", [](double degrees_of_freedom, double probability) {
        return quantile(boost::math::students_t(degrees_of_freedom), probability);
    });
}

} // namespace gr::mcdmac::cli
