#pragma once

#include "sim/air_record.h"
#include "traffic/totals.h"

namespace gr::mcdmac::traffic {

// Why a flow delivered nothing in a run of this length. `channels` is empty on a radio.
std::string diagnose(const FlowTotals& flow, const Scenario& scenario,
                     const std::vector<sim::ChannelUse>& channels, Nanos duration);

} // namespace gr::mcdmac::traffic
