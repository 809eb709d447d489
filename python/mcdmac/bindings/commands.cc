#include "bindings.h"
#include "blocks/commands/frame_log.h"
#include "blocks/commands/loopback.h"
#include "blocks/commands/radio_probe.h"
#include "blocks/commands/recording_source.h"
#include "blocks/commands/verdict_log.h"

namespace gr::mcdmac {

// Paths come and go as bytes, since a file's name need not be UTF-8.
void bind_commands(py::module_ module)
{
    using Paths = std::vector<std::string>;
    block_class<RecordingSource>(module, "RecordingSource", "Plays a recording once.")
        .def(py::init<const settings&, const std::string&, const std::string&, bool>(),
             py::arg("settings"), py::arg("path"), py::arg("raw_format"),
             py::arg("allow_control_radio"))
        .def("is_control_radio", &RecordingSource::is_control_radio)
        .def("files", [](const RecordingSource& source) {
            const Paths files = source.files();
            return std::vector<py::bytes>(files.begin(), files.end());
        });

    py::class_<VerdictLog::Channel>(module, "Verdicts")
        .def_readonly("busy", &VerdictLog::Channel::busy)
        .def_readonly("power_sum", &VerdictLog::Channel::power_sum)
        .def_readonly("floor_sum", &VerdictLog::Channel::floor_sum);
    block_class<VerdictLog>(module, "VerdictLog", "Keeps an Energy Detector's windows.")
        .def(py::init<const settings&>())
        .def("channels", &VerdictLog::channels, py::return_value_policy::copy);

    block_class<FrameLog>(module, "FrameLog", "Counts, lists and captures frames.")
        .def(py::init<const settings&, bool, const std::string&, const Paths&>(),
             py::arg("settings"), py::arg("listing"), py::arg("pcap_path"), py::arg("inputs"))
        .def("take_listing", &FrameLog::take_listing)
        .def("close_capture", &FrameLog::close_capture);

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
        .def("timeline", &Loopback::timeline);
}

} // namespace gr::mcdmac
