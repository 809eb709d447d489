#include "bindings.h"

#include "air/recordings.h"
#include "common/output_file.h"
#include "scenario/loader.h"
#include "scenario/profiles.h"

#include <optional>

namespace gr::mcdmac::cli {
namespace {

using Path = std::filesystem::path;

// Python cannot say when an object dies, so an unfinished file is removed by close().
struct ClosableFile {
    std::optional<OutputFile> file;
};

void bind_output_file(py::module_& module)
{
    py::class_<ClosableFile>(module, "OutputFile")
        .def(py::init([](const Path& path, const std::vector<Path>& inputs) {
            auto made = std::make_unique<ClosableFile>();
            made->file.emplace(path, std::vector<std::string>(inputs.begin(), inputs.end()));
            return made;
        }))
        .def("write",
             [](ClosableFile& self, std::string_view data) { self.file.value().write(data); })
        .def("commit", [](ClosableFile& self) { self.file.value().commit(); })
        .def("close", [](ClosableFile& self) { self.file.reset(); });
}

// Keeps a name that is not UTF-8 usable as a path.
py::object file_name(const std::string& name)
{
    return py::reinterpret_steal<py::object>(PyUnicode_DecodeFSDefault(name.c_str()));
}

py::list inputs_of(const Scenario& scenario)
{
    py::list inputs;
    for (const std::string& input : scenario.inputs)
        inputs.append(file_name(input));
    return inputs;
}

py::list outputs_of(const Scenario& scenario)
{
    py::list outputs;
    for (const FlowSpec& flow : scenario.flows)
        if (!flow.save_as.empty())
            outputs.append(file_name(flow.save_as));
    return outputs;
}

std::vector<int> node_ids_of(const Scenario& scenario)
{
    std::vector<int> ids;
    ids.reserve(scenario.nodes.size());
    for (const NodeSpec& node : scenario.nodes)
        ids.push_back(node.id);
    return ids;
}

void bind_scenario(py::module_& module)
{
    using namespace pybind11::literals;
    using Overrides = std::vector<std::string>;

    py::class_<Scenario>(module, "Scenario")
        .def_property_readonly("source",
                               [](const Scenario& self) { return file_name(self.source); })
        .def_property_readonly("inputs", inputs_of)
        .def_property_readonly("outputs", outputs_of)
        .def_property_readonly("node_ids", node_ids_of)
        .def_readonly("stated_duration_s", &Scenario::duration_s)
        .def_readwrite("seed", &Scenario::seed)
        .def_property_readonly("data_channels",
                               [](const Scenario& self) { return self.band.data_hz.size(); })
        .def_readonly("center_stated", &Scenario::center_stated)
        .def_property_readonly(
            "image_stated",
            [](const Scenario& scenario) { return scenario.mac.tx_image_db.has_value(); })
        .def_property_readonly(
            "turnaround_s",
            [](const Scenario& self) { return to_seconds(mac_params(self).turnaround); })
        .def_property_readonly("slots_by_pps",
                               [](const Scenario& self) {
                                   return mac_params(self).slot_sync == mac::SlotSync::device_time;
                               })
        .def("noise_warning", air::noise_warning)
        .def("require_event_level", require_event_level)
        .def("require_sample_level", require_sample_level);
    py::class_<ScenarioFile>(module, "ScenarioFile")
        .def(py::init([](const Path& path) { return ScenarioFile(path); }))
        .def(
            "parse",
            [](const ScenarioFile& self, const Overrides& overrides, bool needs_files) {
                return self.parse({overrides, true, needs_files});
            },
            "overrides"_a, "needs_files"_a = true)
        .def("content", [](const ScenarioFile& self) { return py::bytes(self.bytes()); });
    module.def(
        "load_scenario",
        [](const Path& path, const Overrides& overrides, bool needs_nodes, bool needs_files) {
            return load_scenario(path, {overrides, needs_nodes, needs_files});
        },
        "path"_a, "overrides"_a = Overrides(), "needs_nodes"_a = true, "needs_files"_a = true);
    module.def(
        "parse_scenario",
        [](const std::string& text, const Overrides& overrides, bool needs_nodes, bool needs_files,
           const Path& source) {
            return parse_scenario(text, {overrides, needs_nodes, needs_files}, source);
        },
        "text"_a, "overrides"_a = Overrides(), "needs_nodes"_a = true, "needs_files"_a = true,
        "source"_a = "scenario");
}

} // namespace

void bind_input(py::module_& module)
{
    bind_output_file(module);
    bind_scenario(module);
}

} // namespace gr::mcdmac::cli
