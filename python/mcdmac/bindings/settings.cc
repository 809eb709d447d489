#include "bindings.h"

#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

void bind_settings(py::module_& module)
{
    using Overrides = std::vector<std::string>;
    py::class_<settings>(module, "settings",
                         "The band and the MAC settings that all blocks of a network share.")
        .def(py::init<>(), "The defaults.")
        .def_static(
            "from_file",
            [](const std::filesystem::path& path, const Overrides& overrides) {
                return settings::from_file(path, overrides);
            },
            py::arg("path"), py::arg("overrides") = Overrides{},
            "From a scenario file. Each override is 'dotted.key=value'. Raises ValueError.")
        .def_static("from_text", &settings::from_text, py::arg("yaml"),
                    py::arg("overrides") = Overrides{}, "Likewise, from a scenario's text.")
        .def(
            "with_policy",
            [](const py::object& self, const py::object& policy) {
                return py::module_::import("mcdmac_cli.policy")
                    .attr("Policy")(policy)
                    .attr("apply_to_settings")(self);
            },
            py::arg("policy"),
            "The same settings with the user's own rules: a file's name, a class, or an object.")
        .def("__repr__",
             [](const settings& self) {
                 return py::str("<{} channels at {:g} MHz>")
                     .format(self.data_channels_hz().size(), self.center_hz() / 1e6);
             })
        .def("sample_rate_hz", &settings::sample_rate_hz)
        .def("center_hz", &settings::center_hz)
        .def("channel_width_hz", &settings::channel_width_hz)
        .def("control_hz", &settings::control_hz)
        .def("backup_control_hz", &settings::backup_control_hz)
        .def("data_channels_hz", &settings::data_channels_hz)
        .def("node_ids", &settings::node_ids)
        .def("radios", &settings::radios)
        .def("control_radio_sample_rate_hz", &settings::control_radio_sample_rate_hz)
        .def("control_radio_center_hz", &settings::control_radio_center_hz);
}

} // namespace gr::mcdmac
