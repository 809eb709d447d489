#include "bindings.h"

#include "common/output_file.h"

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

} // namespace

void bind_input(py::module_& module) { bind_output_file(module); }

} // namespace gr::mcdmac::cli
