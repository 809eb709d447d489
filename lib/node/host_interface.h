#pragma once

#include "mac/actions.h"

#include <list>
#include <unordered_map>

namespace gr::mcdmac {

// What a host's network interface gives a node: IP packets from a TUN, Ethernet frames from a TAP.
enum class HostFraming { ip, ethernet };

// The same for all packets of one flow: by addresses, protocol and ports, or for what is not IP by
// the Ethernet header. Nothing if the packet is malformed.
std::optional<std::uint32_t> flow_hash(const Bytes& packet, HostFraming framing,
                                       std::uint64_t salt);

// Which node each Ethernet address lies behind, learned as an IEEE 802.1D bridge does.
class EthernetTable
{
public:
    static constexpr std::size_t most_addresses = 4096;
    static constexpr Nanos ageing_time = 300 * second;

    void learn(const Bytes& frame, mac::NodeId from, Nanos now);
    // Of a well-formed frame from the host. Multicast and unknown addresses go to everyone.
    mac::NodeId destination_of(const Bytes& frame, Nanos now) const;
    std::size_t size() const { return d_entries.size(); }

private:
    struct Entry {
        std::uint64_t address;
        mac::NodeId node;
        Nanos heard_at;
    };

    std::list<Entry> d_entries; // the longest unheard first
    std::unordered_map<std::uint64_t, std::list<Entry>::iterator> d_by_address;
};

} // namespace gr::mcdmac
