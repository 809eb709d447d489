#pragma once

#include "blocks/messages/fields.h"
#include "mac/params.h"

namespace gr::mcdmac {

// Throws InputError unless `id` can name a node.
mac::NodeId checked_node_id(int id);
// Messages and parameters write a broadcast as -1.
inline long public_address(mac::NodeId id) { return id == mac::broadcast_id ? -1 : id; }

// Where a packet goes: to the `to` of its metadata, else by its IPv4 header, else to the default.
class Addressing
{
public:
    // Throws InputError.
    Addressing(int destination, int ip_prefix_length);

    // Nothing if the host part of the address is too large for a node id.
    std::optional<mac::NodeId> destination_of(const Pdu& packet) const;

private:
    mac::NodeId d_destination;
    std::uint32_t d_host_mask = 0; // 0: IPv4 headers are not read
};

} // namespace gr::mcdmac
