#include "node/addressing.h"

#include "common/input_error.h"

#include <boost/endian/conversion.hpp>

namespace gr::mcdmac {
namespace {

constexpr std::size_t ipv4_header_bytes = 20;
constexpr std::size_t ipv4_destination_offset = 16;
constexpr std::uint32_t first_multicast_address = 0xe0000000;

} // namespace

mac::NodeId checked_node_id(int id)
{
    if (id < 0 || id >= mac::broadcast_id)
        throw InputError("a node id must be from 0 to 65534, not " + std::to_string(id));
    return id;
}

Addressing::Addressing(int destination, int ip_prefix_length)
    : d_destination(destination == -1 ? mac::broadcast_id : checked_node_id(destination))
{
    if (ip_prefix_length < 0 || ip_prefix_length > 30)
        throw InputError("ip_prefix_length must be from 1 to 30, or 0 for none, not " +
                         std::to_string(ip_prefix_length));
    if (ip_prefix_length > 0)
        d_host_mask = 0xffffffffU >> ip_prefix_length;
}

std::optional<mac::NodeId> Addressing::destination_of(const Bytes& packet) const
{
    if (d_host_mask == 0 || packet.size() < ipv4_header_bytes || packet[0] >> 4 != 4)
        return d_destination;
    const std::uint32_t address = boost::endian::load_big_u32(&packet[ipv4_destination_offset]);
    const std::uint32_t host = address & d_host_mask;
    if (address >= first_multicast_address || host == d_host_mask)
        return mac::broadcast_id;
    if (host >= mac::broadcast_id)
        return std::nullopt;
    return host;
}

} // namespace gr::mcdmac
