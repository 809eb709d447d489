#include "../../mcdmac/bindings/bindings.h"
#include "blocks/node_options.h"
#include "frame_log.h"
#include "listening_settings.h"
#include "loopback.h"
#include "phy/bank/bank_plan.h"
#include "radio_probe.h"
#include "recording_source.h"
#include "scenario/settings_access.h"
#include "verdict_log.h"

namespace gr::mcdmac {

namespace {

std::vector<py::bytes> as_bytes(const std::vector<std::string>& texts)
{
    return {texts.begin(), texts.end()};
}

void bind_playback(py::module_& module)
{
    using recording::ChannelPlan;
    using recording::Description;
    py::class_<ChannelPlan>(module, "ChannelPlan")
        .def_readonly("width_hz", &ChannelPlan::width_hz)
        .def_readonly("control_hz", &ChannelPlan::control_hz)
        .def_readonly("backup_hz", &ChannelPlan::backup_hz)
        .def_readonly("data_hz", &ChannelPlan::data_hz);
    py::class_<Description>(module, "Description")
        .def(py::init(&RecordingSource::describe), py::arg("path"), py::arg("raw_format"))
        .def("lacks_rate", [](const Description& self) { return self.metadata.lacks_rate; })
        .def_readonly("samples", &Description::samples)
        .def("datatype", &RecordingSource::datatype_of)
        .def("rate_hz", [](const Description& self) { return self.metadata.sample_rate_hz; })
        .def("center_hz", [](const Description& self) { return self.metadata.center_hz; })
        .def("channels", [](const Description& self) { return self.metadata.channels; })
        .def("files", [](const Description& self) { return as_bytes(self.files()); })
        .def("problems", [](const Description& self) { return as_bytes(self.problems.all()); });
    block_class<RecordingSource>(module, "RecordingSource", "Plays a recording once.")
        .def(py::init<const Description&, bool, double, double, double>(), py::arg("description"),
             py::arg("swap_iq"), py::arg("input_rate_hz"), py::arg("output_rate_hz"),
             py::arg("shift_hz"));

    module.def("load_for_listening", &load_for_listening);
    module.def("with_band",
               [](const settings& settings, double center_hz, double rate_hz, double width_hz,
                  double control_hz, std::vector<double> data_hz, std::vector<double> backup_hz) {
                   return with_band(settings, {center_hz, rate_hz, width_hz, control_hz,
                                               std::move(data_hz), std::move(backup_hz)});
               });
    module.def("bank_serves", [](double rate_hz, double width_hz) {
        return phy::plan_bank({0, rate_hz, width_hz, 0, {}}).has_value();
    });
    module.def("inputs_of",
               [](const settings& settings) { return as_bytes(scenario_of(settings).inputs); });
    module.def("knows_noise", [](const settings& settings) {
        return scenario_of(settings).sensing.noise_dbfs.has_value();
    });
    module.def("following_any_rise", [](const settings& settings) {
        Scenario scenario = scenario_of(settings);
        scenario.sensing.max_rise_db = HUGE_VAL;
        return settings_access::wrap(std::move(scenario));
    });
    module.def("spurs_hz",
               [](const settings& settings) { return scenario_of(settings).sensing.spurs_hz; });
}

} // namespace

// Paths come and go as bytes, since a file's name need not be UTF-8.
PYBIND11_MODULE(_blocks, module)
{
    using Paths = std::vector<std::string>;
    py::module_::import("gnuradio.mcdmac"); // registers the settings and the base classes
    bind_playback(module);

    module.def("host_node", [](const settings& settings, int id, bool ethernet, int prefix_length) {
        NodeOptions options{id, -1, prefix_length};
        options.host = ethernet ? HostFraming::ethernet : HostFraming::ip;
        return make_node(settings, options);
    });

    py::class_<VerdictLog::ChannelVerdicts>(module, "Verdicts")
        .def_readonly("busy", &VerdictLog::ChannelVerdicts::busy)
        .def_readonly("power_sum", &VerdictLog::ChannelVerdicts::power_sum)
        .def_readonly("floor_sum", &VerdictLog::ChannelVerdicts::floor_sum);
    block_class<VerdictLog>(module, "VerdictLog", "Keeps an Energy Detector's windows.")
        .def(py::init<const settings&>())
        .def("channels", &VerdictLog::channels, py::return_value_policy::copy);

    block_class<FrameLog>(module, "FrameLog", "Counts, lists and captures frames.")
        .def(py::init<const settings&, int, bool, const std::string&, const Paths&>(),
             py::arg("settings"), py::arg("first_channel"), py::arg("listing"),
             py::arg("pcap_path"), py::arg("inputs"))
        .def("take_listing", &FrameLog::take_listing)
        .def("finish", &FrameLog::finish);

    py::class_<RadioProbe::Note>(module, "RadioNote")
        .def_readonly("device_s", &RadioProbe::Note::device_s)
        .def_readonly("host_s", &RadioProbe::Note::host_s)
        .def_readonly("power", &RadioProbe::Note::power);
    block_class<RadioProbe>(module, "RadioProbe", "Measures a radio's levels and delay.")
        .def(py::init<const settings&, double, bool>(), py::arg("settings"), py::arg("rate_hz"),
             py::arg("sends"))
        .def("answer", &RadioProbe::answer)
        .def("take_notes", &RadioProbe::take_notes);

    py::class_<Loopback, gr::hier_block2, gr::basic_block, std::shared_ptr<Loopback>>(
        module, "Loopback", "A scenario's nodes on the Medium.")
        .def(
            py::init([](const settings& settings, const std::string& pcap_path,
                        const std::string& record_folder, bool first_receiver_only, bool timeline) {
                return Loopback::make(settings,
                                      {pcap_path, record_folder, first_receiver_only, timeline});
            }),
            py::arg("settings"), py::arg("pcap_path"), py::arg("record_folder"),
            py::arg("first_receiver_only"), py::arg("timeline"))
        .def("progress", &Loopback::progress)
        .def("node_counters", &Loopback::node_counters)
        .def("failure", &Loopback::failure)
        .def("finish", &Loopback::finish)
        .def("set_timeline_span", &Loopback::set_timeline_span)
        .def("timeline", &Loopback::timeline);
}

} // namespace gr::mcdmac
