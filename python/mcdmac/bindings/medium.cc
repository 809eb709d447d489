#include "bindings.h"

#include <gnuradio/mcdmac/medium.h>
#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

void bind_medium(py::module_& module)
{
    py::class_<medium, gr::hier_block2, gr::basic_block, medium::sptr>(
        module, "medium", "The air between a scenario's nodes, in virtual time.")
        .def(py::init(&medium::make), py::arg("settings"), py::arg("links") = py::list(),
             py::arg("primary_users_m") = py::list())
        .def("set_position", &medium::set_position, py::arg("id"), py::arg("x_m"), py::arg("y_m"),
             "Moves a node, also while the flowgraph runs.")
        .def("set_primary_position", &medium::set_primary_position, py::arg("user"), py::arg("x_m"),
             py::arg("y_m"), "Likewise for a streamed primary user, counted from 0.")
        .def("set_primary_busy", &medium::set_primary_busy, py::arg("share"),
             "Sets the share of time for which each of the scenario's primary users is on.")
        .def("elapsed_s", &medium::elapsed_s, "How much of the air every radio has been given.");
}

} // namespace gr::mcdmac
