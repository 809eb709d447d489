#include "bench_network.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::mac {
namespace {

Nanos slot_error(BenchNetwork& network, NodeId a, NodeId b)
{
    const auto slot_start = [&](BenchNetwork::Node& node) {
        return node.bench_time(node.listener->view().clock.slot_start(node.local(network.now())));
    };
    return std::llabs(std::llround(
        std::remainder(slot_start(network[a]) - slot_start(network[b]), network[a].params.slot)));
}

TEST_P(EitherAccess, ANewcomerListensAndThenSendsInStep)
{
    const Params params = usrp_params(GetParam());
    BenchNetwork network(params);
    network.add(1, 1'800'000'000 * second);
    network.run_for(1234 * millisecond);
    network.add(2, 77 * second);
    network.link(1, 2, near_gain);
    network.fill(2, 1, 1);
    network.run_for(second);
    EXPECT_GE(network[2].bursts.at(0).time.start, 1234 * millisecond + params.slot);
    EXPECT_EQ(network[2].engine->counters().refusals_heard, 0);
    EXPECT_EQ(network[1].delivered.size(), 1);
    EXPECT_LE(slot_error(network, 1, 2), 2 * microsecond);
}

TEST_P(EitherAccess, AnIdleChainStaysWithinTheGuardForTenMinutesAndOutlivesItsLeader)
{
    const Params params = usrp_params(GetParam());
    BenchNetwork network(params);
    const std::array ppm{5.0, -5.0, 4.0, -5.0};
    for (NodeId id = 1; id <= 4; ++id) {
        network.add(id, id * Nanos{1234567891}, ppm[id - 1]);
        network.link(id - 1, id, 100);
        network.run_for(130 * millisecond);
    }
    network.run_for(2 * second);
    for (int elapsed_s = 0; elapsed_s < 600; ++elapsed_s) {
        if (elapsed_s == 300)
            network.link(1, 2, 0);
        network.run_for(second);
        for (NodeId id = elapsed_s < 300 ? 1 : 2; id < 4; ++id)
            ASSERT_LT(slot_error(network, id, 4), params.guard / 4) << elapsed_s;
    }
    EXPECT_GT(slot_error(network, 1, 4), params.guard / 4); // apart, the clocks do drift
}

TEST_P(EitherAccess, TwoGroupsMerge)
{
    BenchNetwork network(usrp_params(GetParam()));
    for (NodeId id = 1; id <= 4; ++id) {
        network.add(id);
        network.run_for(70 * millisecond);
    }
    network.link(1, 2, near_gain);
    network.link(3, 4, near_gain);
    network.run_for(2 * second);
    ASSERT_GT(slot_error(network, 1, 4), 50 * millisecond);
    network.link(2, 3, 100);
    network.run_for(3 * second);
    EXPECT_LE(slot_error(network, 1, 4), 10 * microsecond);
}

TEST(SlotAgreement, WithPpsSlotsFollowDeviceTimeAndNoBeaconIsSent)
{
    Params params = usrp_params();
    params.slot_sync = SlotSync::device_time;
    BenchNetwork network(params);
    network.add(1, 5 * second);
    network.run_for(70 * millisecond);
    network.add(2, 900 * second);
    network.link(1, 2, near_gain);
    network.fill(1, 2, 1);
    network.run_for(2 * second);
    EXPECT_EQ(slot_error(network, 1, 2), 0);
    EXPECT_EQ(network[2].delivered.size(), 1);
    EXPECT_TRUE(network[1].sent(FrameType::beacon).empty());
}

} // namespace
} // namespace gr::mcdmac::mac
