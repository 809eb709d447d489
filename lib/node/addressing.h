#pragma once

#include "common/bytes.h"
#include "mac/params.h"

namespace gr::mcdmac {

// Throws InputError unless `id` can name a node.
mac::NodeId checked_node_id(int id);

// Where a packet goes: by its IPv4 header, else to the default. A destination of -1 broadcasts.
class Addressing
{
public:
    // Throws InputError.
    Addressing(int destination, int ip_prefix_length);

    // Nothing if the host part of the address is too large for a node id.
    std::optional<mac::NodeId> destination_of(const Bytes& packet) const;

private:
    mac::NodeId d_destination;
    std::uint32_t d_host_mask = 0; // 0: IPv4 headers are not read
};

} // namespace gr::mcdmac
