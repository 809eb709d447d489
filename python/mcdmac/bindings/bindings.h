#pragma once

#include <gnuradio/block.h>
#include <gnuradio/hier_block2.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

namespace py = pybind11;

namespace gr::mcdmac {

// A block's class, with what every one of ours can tell about itself.
template <typename Block, typename Base = gr::block>
auto block_class(py::module_& module, const char* name, const char* summary)
{
    return py::class_<Block, Base, gr::basic_block, std::shared_ptr<Block>>(module, name, summary)
        .def(
            "counters", [](const Block& block) { return block.counters(); },
            "Running totals and latest levels, by name.")
        .def(
            "failure", [](const Block& block) { return block.failure(); },
            "Why the block gave up; empty if it has not.");
}

void bind_settings(py::module_& module);
void bind_analysis(py::module_& module);
void bind_blocks(py::module_& module);
void bind_medium(py::module_& module);

} // namespace gr::mcdmac
