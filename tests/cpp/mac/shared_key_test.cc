#include "bench_network.h"
#include "mac/frames/codec.h"
#include "mac/security/sealing.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <set>

namespace gr::mcdmac::mac {
namespace {

Params keyed_params(Access access, std::uint8_t key = 1)
{
    Params params = usrp_params(access);
    params.key = Key{key};
    return params;
}

class SharedKey : public EitherAccess
{
protected:
    void SetUp() override
    {
        network.add(1);
        network.add(2);
        network.link(1, 2, near_gain);
        network.fill(1, 2, 20);
        network.fill(1, broadcast_id, 1);
        network.run_for(2 * second);
        network.fill(1, broadcast_id, 1);
        network.run_for(second);
    }

    // Plays all that node 1 sent to node 2 again, with its timing.
    void replay(const std::vector<Burst>& recording)
    {
        const Nanos shift = network.now();
        for (const Burst& burst : recording) {
            network.run_for(std::max<Nanos>(0, burst.time.end + shift - network.now()));
            for (const BurstFrame& frame : burst.frames)
                network.inject(2, frame.bytes, frame.channel);
        }
    }

    Nanos network_time(NodeId id)
    {
        return network[id].listener->view().clock.network_time(network.now());
    }

    BenchNetwork network{keyed_params(GetParam())};
};

INSTANTIATE_TEST_SUITE_P(Mac, SharedKey, testing::Values(Access::burst, Access::cycles));

TEST_P(SharedKey, DeliversAndHidesThePayload)
{
    EXPECT_EQ(network[1].count(TxStatus::acknowledged), 20);
    EXPECT_EQ(network[2].delivered.back().bytes, numbered_packet(0, 21).bytes);
    for (const Delivery& delivery : network[2].delivered)
        for (const Burst& burst : network[1].bursts)
            for (const BurstFrame& frame : burst.frames)
                ASSERT_EQ(std::search(frame.bytes.begin(), frame.bytes.end(), &delivery.bytes[8],
                                      &delivery.bytes[24]),
                          frame.bytes.end());
}

TEST_P(SharedKey, AnyChangedBitIsNoticed)
{
    for (const FrameType type : {FrameType::res, FrameType::broadcast}) {
        const Bytes good = network[1].sent(type).at(0).frames[0].bytes;
        for (std::size_t bit = 0; bit <= 8 * good.size(); ++bit) {
            Bytes bytes = good;
            if (bit < 8 * good.size())
                bytes[bit / 8] ^= 1 << bit % 8;
            ASSERT_EQ(open_frame(Key{1}, bytes).has_value(), bit == 8 * good.size()) << bit;
        }
    }
}

TEST_P(SharedKey, ARecordingAchievesNothing)
{
    const std::size_t delivered = network[2].delivered.size();
    const std::size_t answered = network[2].sent(FrameType::cts).size();
    replay(std::vector<Burst>(network[1].bursts));
    EXPECT_GT(network[2].listener->counters().replayed, 20);
    EXPECT_EQ(network[2].delivered.size(), delivered);
    EXPECT_EQ(network[2].sent(FrameType::cts).size(), answered);
}

TEST_P(SharedKey, ARecordingAchievesNothingAfterARestartEither)
{
    const std::size_t delivered = network[2].delivered.size();
    const std::size_t answered = network[2].sent(FrameType::cts).size();
    network.link(1, 2, 0);
    network.restart(2);
    const Nanos restarted = network.now();
    network.inject(2, network[1].bursts.back().frames[0].bytes);
    replay(std::vector<Burst>(network[1].bursts));
    EXPECT_EQ(network[2].delivered.size(), delivered);
    EXPECT_EQ(network[2].sent(FrameType::cts).size(), answered);
    EXPECT_EQ(network_time(2), network.now() - restarted);
}

TEST_P(SharedKey, ARestartedSenderIsLetBackInAndRepeatsNoNonce)
{
    network.restart(1);
    network.fill(1, 2, 5);
    network.run_for(2 * second);
    EXPECT_EQ(network[1].count(TxStatus::acknowledged), 25);
    std::set<Bytes> nonces;
    for (const Burst& burst : network[1].bursts)
        for (const BurstFrame& frame : burst.frames)
            ASSERT_TRUE(
                nonces.emplace(frame.bytes.end() - seal_bytes, frame.bytes.end() - 16).second);
}

// The strangers' clock is the older one, and their exchanges are long.
TEST_P(EitherAccess, StrangersDeliverNothingReserveNothingAndMoveNoClock)
{
    Params other_network = keyed_params(GetParam());
    other_network.network_id = 2;
    for (const Params& strange :
         {usrp_params(GetParam()), keyed_params(GetParam(), 2), other_network}) {
        BenchNetwork network(keyed_params(GetParam()));
        network.add(8, strange);
        network.add(9, strange);
        network.link(8, 9, near_gain);
        network.run_for(1070 * millisecond);
        const View& view = network.add(1).listener->view();
        network.link(1, 8, near_gain);
        network.fill(8, 9, 500);
        network.fill(8, 1, 1);
        network.fill(8, broadcast_id, 1);
        for (int step = 0; step < 100; ++step) {
            network.run_for(10 * millisecond);
            ASSERT_EQ(view.dcul.next_release(network.now()), never);
        }
        EXPECT_GT(network[9].delivered.size(), 100);
        EXPECT_TRUE(network[1].delivered.empty());
        EXPECT_EQ(view.clock.network_time(network.now()), second);
    }
}

} // namespace
} // namespace gr::mcdmac::mac
