#pragma once

#include "air/virtual_air.h"

#include <gnuradio/mcdmac/medium.h>

namespace gr::mcdmac {

// The air's own record, for the report of a run.
MCDMAC_API const air::VirtualAir& air_of(const medium& block);

} // namespace gr::mcdmac
