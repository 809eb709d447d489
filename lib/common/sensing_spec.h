#pragma once

#include <optional>
#include <vector>

namespace gr::mcdmac {

// The `sensing` section: what the user knows of the receiver, which its samples cannot tell.
struct SensingSpec {
    double margin_db = 0;             // added to the threshold
    std::vector<double> spurs_hz;     // carriers that the receiver makes itself
    std::optional<double> noise_dbfs; // in one channel, with the antenna terminated
    double max_rise_db = 3;           // a greater rise of the whole band is a user; may be infinite
};

} // namespace gr::mcdmac
