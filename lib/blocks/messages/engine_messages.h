#pragma once

#include "blocks/messages/fields.h"
#include "node/ccc_engine.h"
#include "node/transmitter.h"

#include <map>
#include <string>

// The messages around the MAC: bursts, packets, allocations and what can be watched.
namespace gr::mcdmac {

pmt::pmt_t burst_message(const mac::Burst& burst);
OutgoingBurst read_burst(const pmt::pmt_t& message);
std::optional<Nanos> requested_time(const Fields& metadata);
// From the `async_msgs` port of gr-uhd's sink.
TxEvent read_tx_event(const pmt::pmt_t& message);

pmt::pmt_t delivery_message(const mac::Delivery& delivery);
pmt::pmt_t drop_message(std::optional<mac::NodeId> to, std::size_t bytes, const char* reason);

// The allocator's answer, and the core of a grant. Unused channels are left out.
Dictionary describe_allocation(const std::vector<mac::GrantedChannel>& channels,
                               const std::vector<mac::Mcs>& mcs_table);
std::vector<mac::GrantedChannel> read_allocation(const pmt::pmt_t& message, int data_channels);
pmt::pmt_t grant_message(const mac::Transmission& transmission,
                         const std::vector<mac::Mcs>& mcs_table);
pmt::pmt_t dcul_message(const std::vector<DculRow>& rows, Nanos time,
                        const std::vector<double>& centers_hz);
pmt::pmt_t neighbours_message(Nanos device_time, const std::map<mac::NodeId, mac::Neighbour>& rows);
pmt::pmt_t status_message(Nanos device_time, const std::map<std::string, double>& counters);

} // namespace gr::mcdmac
