#include "bench_network.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::mac {
namespace {

// 1 sends to 2 and 3 to 4, and each pair hears the other at `cross_gain`.
struct TwoPairs : BenchNetwork {
    TwoPairs(const Params& params, double cross_gain) : BenchNetwork(params)
    {
        for (const NodeId id : {1, 2, 3, 4})
            add(id);
        link(1, 2, 1e4);
        link(3, 4, 1e4);
        for (const NodeId one : {1, 2})
            for (const NodeId other : {3, 4})
                link(one, other, cross_gain);
    }

    // The grants that began while one of the other pair's was in force.
    std::vector<Transmission> joined()
    {
        std::vector<Transmission> later;
        for (const Transmission& one : (*this)[1].grants)
            for (const Transmission& other : (*this)[3].grants)
                if (one.time.start < other.time.end && other.time.start < one.time.end)
                    later.push_back(one.time.start > other.time.start ? one : other);
        return later;
    }
};

// Reservations divide the channels where they can, and a grant is told for the rest of its slot,
// so it is the frames that count.
TEST(Neighbours, ReservationsRunSideBySideOnOtherChannelsOrUnderTheCap)
{
    const Params params = usrp_params(Access::cycles);
    TwoPairs pairs(params, 30);
    pairs.fill(1, 2, 1000);
    pairs.fill(3, 4, 1000);
    pairs.run_for(second);
    int together = 0;
    const std::vector<Burst> others = pairs[3].sent(FrameType::data);
    for (const Burst& one : pairs[1].sent(FrameType::data))
        for (const Burst& other : others) {
            if (one.time.end <= other.time.start || other.time.end <= one.time.start)
                continue;
            ++together;
            for (const BurstFrame& a : one.frames)
                for (const BurstFrame& b : other.frames) {
                    const double gain =
                        a.channel == b.channel ? 30 * frequency_gain(params, a.channel) : 0;
                    EXPECT_LE(std::min(a.power, b.power) * gain,
                              params.tolerated_interference * (1 + 1e-6));
                }
        }
    EXPECT_GT(together, 40);
}

TEST(Neighbours, WorkSideBySideUnderTheCapOfEquationFive)
{
    const Params params = usrp_params();
    TwoPairs pairs(params, 30);
    pairs.fill(1, 2, 1000);
    pairs.fill(3, 4, 1000);
    pairs.run_for(second);
    ASSERT_FALSE(pairs.joined().empty());
    for (const Transmission& joined : pairs.joined())
        for (const GrantedChannel& granted : joined.grant.channels)
            EXPECT_LE(granted.power * 30 * frequency_gain(params, granted.channel),
                      params.tolerated_interference * (1 + 1e-6));
}

TEST(Neighbours, TakeTurnsWhereTheCapLeavesNoRate)
{
    TwoPairs pairs(usrp_params(), 1e4);
    pairs.fill(1, 2, 1000);
    pairs.fill(3, 4, 1000);
    pairs.run_for(2 * second);
    EXPECT_TRUE(pairs.joined().empty());
    EXPECT_EQ(pairs[2].delivered.size(), 1000);
    EXPECT_EQ(pairs[4].delivered.size(), 1000);
}

// After a long burst to near node 2, node 1 has a packet for far node 3 that needs more power.
TEST(Neighbours, AfterBeingDeafOneRadioKeepsToThePowersItHeld)
{
    for (const int radios : {1, 2}) {
        Params params = usrp_params();
        params.radios = radios;
        BenchNetwork network(params);
        for (const NodeId id : {1, 2, 3})
            network.add(id);
        network.link(1, 2, near_gain);
        network.link(1, 3, 30);
        network.run_for(20 * params.slot);
        network.fill(1, 2, 50);
        network.fill(1, 3, 1);
        network.run_for(2 * params.slot);
        ASSERT_EQ(network[3].delivered.size(), 1);
        EXPECT_EQ(network[3].delivered[0].time / params.slot, radios == 1 ? 21 : 20);
    }
}

} // namespace
} // namespace gr::mcdmac::mac
