#pragma once

#include "mac/actions.h"

#include <pmt/pmt.h>

#include <map>
#include <string>

// What the CCC Engine publishes. `offset` is the protocol's time less the device's.
namespace gr::mcdmac {

// The opaque form, for our own transmitters: hundreds of PDUs would make a long burst late.
struct IssuedBurst {
    mac::Burst burst;
    Nanos offset = 0;
};

pmt::pmt_t burst_message(const mac::Burst& burst, Nanos offset);
pmt::pmt_t sent_frame_message(mac::BurstFrame frame, Nanos offset);
pmt::pmt_t delivery_message(const mac::Delivery& delivery, Nanos offset);
pmt::pmt_t grant_message(const mac::Transmission& transmission,
                         const std::vector<mac::Mcs>& mcs_table, Nanos offset);
pmt::pmt_t drop_message(std::optional<mac::NodeId> to, std::size_t bytes, const char* reason);
pmt::pmt_t status_message(Nanos device_time, const std::map<std::string, double>& counters);

struct SinkEvents {
    bool late = false;
    bool underflow = false;
    std::optional<Nanos> time; // on the device's clock
};

// From the `async_msgs` port of gr-uhd's sink.
SinkEvents read_sink_events(const pmt::pmt_t& message);

} // namespace gr::mcdmac
