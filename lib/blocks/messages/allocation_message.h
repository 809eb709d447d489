#pragma once

#include "blocks/messages/fields.h"
#include "mac/actions.h"

namespace gr::mcdmac {

// The allocator's answer, and the core of a grant. Unused channels are left out.
Dictionary describe_allocation(const std::vector<mac::GrantedChannel>& channels,
                               const std::vector<mac::Mcs>& mcs_table);
std::vector<mac::GrantedChannel> read_allocation(const pmt::pmt_t& message, int data_channels);

} // namespace gr::mcdmac
