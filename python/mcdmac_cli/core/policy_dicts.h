#pragma once

#include "bindings.h"

#include <gnuradio/mcdmac/policy.h>

// What a policy is asked and what it answers, in the form of the `allocate` command.
namespace gr::mcdmac::cli {

py::dict to_dict(const allocation& answer);
py::dict to_dict(const allocation_request& request);
py::dict to_dict(const sensing_request& request);
py::dict to_dict(const backoff_request& request);

// It passes over other keys.
allocation_problem problem_of(const py::dict& problem);

} // namespace gr::mcdmac::cli
