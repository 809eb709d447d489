#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

namespace gr::mcdmac::cli {

namespace py = pybind11;

// For long loops, with or without the interpreter's lock: throws once Ctrl-C has been pressed.
inline void check_signals()
{
    const py::gil_scoped_acquire lock;
    if (PyErr_CheckSignals() != 0)
        throw py::error_already_set();
}

// Ctrl-C inside a policy. It is no std::exception, which the MAC would blame on the policy.
struct Interrupted {
};

void bind_allocate(py::module_& module);
void bind_input(py::module_& module);
void bind_policy(py::module_& module);
void bind_simulation(py::module_& module);
void bind_last_words(py::module_& module);
void bind_virtual_air(py::module_& module);

} // namespace gr::mcdmac::cli
