#include "bench_network.h"
#include "mac/frames/codec.h"
#include "mac/security/sealing.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::mac {
namespace {

// Nodes 1 and 2 have met, their reservation has ended, and they have heard node 3.
struct Acquainted : BenchNetwork {
    explicit Acquainted(bool has_third_node = true) : BenchNetwork(usrp_params(Access::cycles))
    {
        for (const NodeId id : {1, 2, 3})
            add(id);
        link(1, 2, near_gain);
        link(1, 3, has_third_node ? near_gain : 0);
        submit(1, numbered_packet(2, 0, 100));
        run_for(3 * second);
        (*this)[1].bursts.clear();
    }

    void send(std::uint32_t number, std::size_t bytes = 100)
    {
        submit(1, numbered_packet(2, number, bytes));
        run_for(300 * millisecond);
    }
};

TEST(ShortPacket, NeedsNoHandshake)
{
    Acquainted network;
    network.send(1);
    ASSERT_EQ(network[2].delivered.size(), 2);
    EXPECT_EQ(network[2].delivered[1].bytes, numbered_packet(2, 1, 100).bytes);
    EXPECT_EQ(network[1].count(TxStatus::acknowledged), 2);
    EXPECT_TRUE(network[1].sent(FrameType::rts).empty());
}

TEST(ShortPacket, IsNotForALargePacketALonePairOrABusyBand)
{
    Acquainted large;
    large.send(1, 129);
    Acquainted lone(false);
    lone.send(1);
    Acquainted busy;
    busy[1].busy.assign(busy[1].busy.size(), true);
    busy.run_for(100 * millisecond);
    busy.send(1);
    for (Acquainted* network : {&large, &lone, &busy}) {
        EXPECT_TRUE((*network)[1].sent(FrameType::short_packet).empty());
        EXPECT_EQ((*network)[2].delivered.size(), network == &busy ? 1 : 2);
    }
}

TEST(ShortPacket, IsTriedTwiceAndThenGoesByHandshakeAndArrivesOnce)
{
    for (const FrameType lost : {FrameType::short_packet, FrameType::short_ack}) {
        Acquainted network;
        network.tamper = lose_all(lost);
        network.send(1);
        EXPECT_EQ(network[1].sent(FrameType::short_packet).size(), 2);
        EXPECT_EQ(network[2].delivered.size(), 2);
        EXPECT_EQ(network[1].count(TxStatus::acknowledged), 2);
    }
}

TEST(ShortPacket, ReachesAPeerThatRestartedBeforeItWasSent)
{
    Acquainted network;
    network.restart(2);
    network.run_for(second);
    network.send(1);
    EXPECT_EQ(network[2].delivered.back().bytes, numbered_packet(2, 1, 100).bytes);
    EXPECT_EQ(network[1].count(TxStatus::acknowledged), 2);
}

TEST(ShortPacket, IsNotDeliveredAgainToAPeerThatRestartedAfterTakingIt)
{
    Acquainted network;
    network.tamper = lose_all(FrameType::short_ack);
    network.submit(1, numbered_packet(2, 1, 100));
    while (network[2].delivered.size() < 2 && network.now() < 4 * second)
        network.run_for(millisecond);
    network.restart(2);
    network.tamper = nullptr;
    network.run_for(2 * second);
    EXPECT_EQ(network[2].delivered.size(), 2);
    EXPECT_EQ(network[1].count(DropReason::peer_restart), 1);
}

TEST(ShortPacket, ASealHidesItsPayload)
{
    const Bytes payload(16, 7);
    Bytes sealed = encode_frame({1, 2, 3, 0, ShortPacket{{1, 2}, 3, 4, payload}, 2});
    seal_frame(Key{1}, {1, 1}, sealed);
    EXPECT_EQ(std::search(sealed.begin(), sealed.end(), payload.begin(), payload.end()),
              sealed.end());
}

} // namespace
} // namespace gr::mcdmac::mac
