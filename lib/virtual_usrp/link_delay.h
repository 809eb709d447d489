#pragma once

#include "common/random.h"

namespace gr::mcdmac::virtual_usrp {

// Each way between host and radio.
struct LinkDelay {
    double least_s = 50e-6;
    double mean_jitter_s = 0; // exponential

    double draw_jitter_s(Random& random) const { return mean_jitter_s * random.exponential(); }
};

} // namespace gr::mcdmac::virtual_usrp
