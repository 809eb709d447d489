#include "node/host_interface.h"

#include "common/random.h"

#include <boost/endian/conversion.hpp>

namespace gr::mcdmac {
namespace {

using boost::endian::load_big_u16;
using boost::endian::load_big_u48;

constexpr std::size_t ethernet_source_offset = 6;
constexpr std::size_t ethernet_header_bytes = 14;
constexpr std::size_t vlan_tag_bytes = 4;

// A view of what is left of a packet, which hashes the fields that it is asked to.
struct HeaderHash {
    const std::uint8_t* bytes;
    std::size_t size;
    Random state;

    void add(std::size_t offset, std::size_t count)
    {
        for (std::size_t index = offset; index < offset + count; ++index)
            state = state.fork(bytes[index]);
    }

    void skip(std::size_t count)
    {
        bytes += count;
        size -= count;
    }
};

bool has_ports(std::uint8_t protocol)
{
    constexpr std::uint8_t tcp = 6;
    constexpr std::uint8_t udp = 17;
    constexpr std::uint8_t sctp = 132;
    return protocol == tcp || protocol == udp || protocol == sctp;
}

// Fragments are hashed without ports, which only the first has, so that they stay in order.
bool hash_ipv4(HeaderHash& hash)
{
    if (hash.size < 20 || hash.bytes[0] >> 4 != 4)
        return false;
    const std::size_t header = std::size_t{4} * (hash.bytes[0] & 0x0f);
    const std::size_t total = load_big_u16(hash.bytes + 2);
    if (header < 20 || total < header || total > hash.size)
        return false;
    hash.add(9, 1);  // protocol
    hash.add(12, 8); // addresses
    const bool is_fragment = load_big_u16(hash.bytes + 6) & 0x3fff;
    if (has_ports(hash.bytes[9]) && !is_fragment && total >= header + 4)
        hash.add(header, 4);
    return true;
}

bool hash_ipv6(HeaderHash& hash)
{
    constexpr std::size_t header = 40;
    if (hash.size < header || hash.bytes[0] >> 4 != 6)
        return false;
    const std::size_t payload = load_big_u16(hash.bytes + 4);
    if (header + payload > hash.size)
        return false;
    hash.add(6, 1);  // next header
    hash.add(8, 32); // addresses
    if (has_ports(hash.bytes[6]) && payload >= 4)
        hash.add(header, 4);
    return true;
}

bool is_group_address(const std::uint8_t* address) { return address[0] & 1; }

bool hash_ethernet(HeaderHash& hash)
{
    constexpr std::uint16_t ipv4 = 0x0800;
    constexpr std::uint16_t ipv6 = 0x86dd;
    constexpr std::uint16_t vlan = 0x8100;
    if (hash.size < ethernet_header_bytes || is_group_address(hash.bytes + ethernet_source_offset))
        return false;
    hash.add(0, ethernet_header_bytes);
    std::uint16_t type = load_big_u16(hash.bytes + ethernet_header_bytes - 2);
    hash.skip(ethernet_header_bytes);
    if (type == vlan && hash.size >= vlan_tag_bytes) {
        type = load_big_u16(hash.bytes + 2);
        hash.skip(vlan_tag_bytes);
    }
    return type == ipv4 ? hash_ipv4(hash) : type != ipv6 || hash_ipv6(hash);
}

} // namespace

std::optional<std::uint32_t> flow_hash(const Bytes& packet, HostFraming framing, std::uint64_t salt)
{
    HeaderHash hash{packet.data(), packet.size(), Random(salt)};
    const bool is_well_formed =
        framing == HostFraming::ethernet ? hash_ethernet(hash) : hash_ipv4(hash) || hash_ipv6(hash);
    if (!is_well_formed)
        return std::nullopt;
    return static_cast<std::uint32_t>(hash.state.bits());
}

void EthernetTable::learn(const Bytes& frame, mac::NodeId from, Nanos now)
{
    if (frame.size() < ethernet_header_bytes || is_group_address(&frame[ethernet_source_offset]))
        return;
    const std::uint64_t address = load_big_u48(&frame[ethernet_source_offset]);
    if (const auto known = d_by_address.find(address); known != d_by_address.end()) {
        *known->second = {address, from, now};
        d_entries.splice(d_entries.end(), d_entries, known->second);
        return;
    }
    if (d_entries.size() == most_addresses) {
        d_by_address.erase(d_entries.front().address);
        d_entries.pop_front();
    }
    d_by_address[address] = d_entries.insert(d_entries.end(), {address, from, now});
}

mac::NodeId EthernetTable::destination_of(const Bytes& frame, Nanos now) const
{
    const auto known = d_by_address.find(load_big_u48(frame.data()));
    if (known == d_by_address.end() || now - known->second->heard_at > ageing_time)
        return mac::broadcast_id;
    return known->second->node;
}

} // namespace gr::mcdmac
