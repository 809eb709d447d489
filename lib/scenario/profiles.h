#pragma once

#include "scenario/scenario.h"

namespace gr::mcdmac {

// In both profiles the simulated noise is such that the lowest rate just reaches this far on the
// CCC at P_max.
constexpr double basic_range_m = 250;

// The names that `mac.rates` takes, in the order of mac::Params::mcs_table.
std::vector<std::string> rate_names(Profile profile);

// The profile's settings with the scenario's on top.
mac::Params mac_params(const Scenario& scenario);

} // namespace gr::mcdmac
