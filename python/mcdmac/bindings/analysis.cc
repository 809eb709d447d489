#include "bindings.h"

#include <gnuradio/mcdmac/analysis.h>

namespace gr::mcdmac {

void bind_analysis(py::module_& module)
{
    using namespace pybind11::literals;
    py::class_<analysis>(module, "analysis",
                         "The paper's equations 19 to 35: one pair under path loss alone.")
        .def(py::init<const std::string&, bool>(), "scenario"_a = "profile: paper",
             "equal_gain"_a = false, "From a scenario's text. Raises ValueError.")
        .def_readonly_static("unused", &analysis::unused)
        .def("range_m", &analysis::range_m, "rate"_a, "channel"_a, "Equations 19 and 24.")
        .def("sinr", &analysis::sinr, "distance_m"_a, "channel"_a, "power"_a, "Equation 20.")
        .def("needed_power", &analysis::needed_power, "distance_m"_a, "rate"_a, "channel"_a,
             "Equation 21.")
        .def("reach_m", &analysis::reach_m, "rates"_a, "Equations 22 to 25.")
        .def("total_rate_bps", &analysis::total_rate_bps, "rates"_a, "Equation 26.")
        .def("best_rate_bps", &analysis::best_rate_bps, "distance_m"_a,
             "The most that any choice of rates gives.")
        .def("rate_probabilities", &analysis::rate_probabilities, "channel"_a, "power"_a,
             "radius_m"_a, "Equations 27 to 33: of no rate, then of each.")
        .def("expected_rate_bps", &analysis::expected_rate_bps, "powers"_a, "radius_m"_a,
             "Equation 34.")
        .def("packets_per_grant", &analysis::packets_per_grant, "rate_bps"_a, "packet_bytes"_a,
             "Equation 11.")
        .def("transmission_s", &analysis::transmission_s, "rate_bps"_a, "packets"_a,
             "packet_bytes"_a, "Equation 10.")
        .def("throughput_bps", &analysis::throughput_bps, "rate_bps"_a, "packet_bytes"_a,
             "Equation 35.");
}

} // namespace gr::mcdmac
