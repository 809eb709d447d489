#pragma once

#include "mac/actions.h"
#include "scenario/scenario.h"
#include "sim/air_record.h"

#include <string>

namespace gr::mcdmac::traffic {

// How far one node got with another, as far as the ledger has seen.
struct Attempts {
    mac::NodeId from = 0;
    mac::NodeId to = 0;
    std::uint64_t requests = 0;
    std::uint64_t replies = 0;  // sent by the other, heard or not
    std::uint64_t refusals = 0; // heard
    mac::CtsVerdict last_refusal{};
    std::uint64_t confirmations = 0;
    bool sent_packets = false;
    bool delivered_any = false; // of any flow between the two
};

// Why a flow delivered nothing in a run of this length. `channels` is empty on a radio.
std::string diagnose(const Attempts& attempts, const Scenario& scenario,
                     const std::vector<sim::ChannelUse>& channels, Nanos duration);

} // namespace gr::mcdmac::traffic
