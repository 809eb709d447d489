#include "node/host_interface.h"

#include <gtest/gtest.h>

#include <set>

namespace gr::mcdmac {
namespace {

Bytes joined(Bytes head, const Bytes& rest)
{
    head.insert(head.end(), rest.begin(), rest.end());
    return head;
}

Bytes changed(Bytes bytes, std::size_t offset, std::uint8_t value)
{
    bytes.at(offset) = value;
    return bytes;
}

Bytes ethernet_frame(std::uint16_t to, std::uint16_t from, std::uint16_t type = 0x0806)
{
    Bytes frame;
    for (const std::uint16_t word :
         std::array<std::uint16_t, 7>{0x0200, 0, to, 0x0200, 0, from, type})
        frame = joined(frame, {std::uint8_t(word >> 8), std::uint8_t(word)});
    return frame;
}

// Laid out by RFC 768, 791 and 8200.
const Bytes udp{0x30, 0x39, 0, 53, 0, 10, 0, 0, 'h', 'i'};
const Bytes udp_in_ipv4 =
    joined({0x45, 0, 0, 30, 0, 1, 0x40, 0, 64, 17, 0, 0, 10, 77, 0, 1, 10, 77, 0, 2}, udp);
const Bytes udp_in_ipv6 = joined(joined({0x60, 0, 0, 0, 0, 10, 17, 64}, Bytes(32, 0xfd)), udp);

// The offsets at which a change makes another flow.
std::set<std::size_t> hashed_offsets(const Bytes& packet, HostFraming framing, std::size_t from = 0)
{
    std::set<std::size_t> offsets;
    for (std::size_t offset = from; offset < packet.size(); ++offset) {
        const auto hash = flow_hash(changed(packet, offset, packet[offset] ^ 0x80), framing, 1);
        if (hash && hash != flow_hash(packet, framing, 1))
            offsets.insert(offset - from);
    }
    return offsets;
}

TEST(FlowHash, RestsOnAddressesProtocolAndPortsInEveryFraming)
{
    const std::set<std::size_t> of_ipv4{9, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23};
    std::set<std::size_t> of_ipv6{6};
    for (std::size_t offset = 8; offset < 44; ++offset)
        of_ipv6.insert(offset);
    // A packet with a fragment offset has no ports.
    std::set<std::size_t> with_offset = of_ipv4;
    with_offset.insert(7);

    EXPECT_EQ(hashed_offsets(udp_in_ipv4, HostFraming::ip), with_offset);
    EXPECT_EQ(hashed_offsets(udp_in_ipv6, HostFraming::ip), of_ipv6);
    EXPECT_EQ(hashed_offsets(joined(ethernet_frame(1, 2, 0x86dd), udp_in_ipv6),
                             HostFraming::ethernet, 14),
              of_ipv6);
    const Bytes tagged = joined(ethernet_frame(1, 2, 0x8100), {0, 5, 0x08, 0x00});
    EXPECT_EQ(hashed_offsets(joined(tagged, udp_in_ipv4), HostFraming::ethernet, 18), with_offset);
    EXPECT_NE(flow_hash(udp_in_ipv4, HostFraming::ip, 1),
              flow_hash(udp_in_ipv4, HostFraming::ip, 2));
}

TEST(FlowHash, FragmentsOfOnePacketAreOneFlow)
{
    const Bytes first = changed(udp_in_ipv4, 6, 0x20);
    const Bytes last = changed(changed(changed(udp_in_ipv4, 6, 0), 7, 2), 20, 99);
    EXPECT_EQ(flow_hash(first, HostFraming::ip, 1).value(), flow_hash(last, HostFraming::ip, 1));
}

TEST(FlowHash, WhatIsCutShortOrMalformedHasNone)
{
    for (const auto& [packet, framing] :
         {std::pair{udp_in_ipv4, HostFraming::ip},
          {udp_in_ipv6, HostFraming::ip},
          {ethernet_frame(1, 2), HostFraming::ethernet},
          {joined(ethernet_frame(1, 2, 0x0800), udp_in_ipv4), HostFraming::ethernet}})
        for (std::size_t size = 0; size <= packet.size(); ++size)
            EXPECT_EQ(flow_hash({packet.begin(), packet.begin() + size}, framing, 1).has_value(),
                      size == packet.size());
    for (const std::uint8_t version_and_length : {0x55, 0x44, 0x4f})
        EXPECT_FALSE(flow_hash(changed(udp_in_ipv4, 0, version_and_length), HostFraming::ip, 1));
    EXPECT_FALSE(flow_hash(changed(ethernet_frame(1, 2), 6, 0x01), HostFraming::ethernet, 1));
}

TEST(EthernetTable, LearnsFollowsAMoveAndForgets)
{
    EthernetTable table;
    const Bytes to_7 = ethernet_frame(7, 1);
    EXPECT_EQ(table.destination_of(to_7, 0), mac::broadcast_id);
    table.learn(ethernet_frame(1, 7), 20, 0);
    EXPECT_EQ(table.destination_of(to_7, second), 20);
    table.learn(ethernet_frame(1, 7), 30, 10 * second);
    EXPECT_EQ(table.destination_of(to_7, 309 * second), 30);
    EXPECT_EQ(table.destination_of(to_7, 311 * second), mac::broadcast_id);

    table.learn(changed(ethernet_frame(1, 7), 6, 0x33), 20, 0);
    table.learn(Bytes(13), 20, 0);
    EXPECT_EQ(table.destination_of(changed(to_7, 0, 0x33), 0), mac::broadcast_id);
    EXPECT_EQ(table.size(), 1);
}

TEST(EthernetTable, AFloodOfAddressesDoesNotPushOutOneInUse)
{
    EthernetTable table;
    for (std::uint16_t address = 100; address < 20000; ++address) {
        if (address % 1000 == 100)
            table.learn(ethernet_frame(1, 7), 20, 0);
        table.learn(ethernet_frame(1, address), 30, 0);
    }
    EXPECT_EQ(table.size(), 4096);
    EXPECT_EQ(table.destination_of(ethernet_frame(7, 1), 0), 20);
}

} // namespace
} // namespace gr::mcdmac
