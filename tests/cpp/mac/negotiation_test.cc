#include "bench_network.h"
#include "mac/spectrum/allocation.h"
#include "mac/timing/schedule.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::mac {
namespace {

const Backlog deep_backlog{100'000, 100, 1000};

std::vector<DculEntry> free_channels()
{
    std::vector<DculEntry> dcul;
    dcul.reserve(6);
    for (int channel = 0; channel < 6; ++channel)
        dcul.push_back({channel, false});
    return dcul;
}

Grant grant_at(const Params& params, double distance_m,
               const std::vector<DculEntry>& dcul = free_channels())
{
    const double gain = params.mcs_table[0].snr * std::pow(250 / distance_m, 4);
    return choose_channels(params, dcul, std::vector<double>(6, gain), nullptr, 1, 0);
}

TEST(Negotiation, EquationElevenAsItFollowsFromTen)
{
    const Params params = paper_params();
    Grant grant = grant_at(params, 50);
    ASSERT_EQ(total_rate_bps(params, grant), 66e6);
    ASSERT_TRUE(choose_times(params, deep_backlog, second, grant));
    EXPECT_EQ(grant.rounds, 28);
    // Segments hold whole bytes, which costs each packet under a byte's time on one channel.
    const double equation_ten = 55 * 10e-6 + 28 * 8112 / 66e6;
    EXPECT_NEAR(to_seconds(Schedule(params, grant, 0).duration()), equation_ten, 28 * 8 / 11e6);
}

TEST(Negotiation, TheBasicRateStillGetsOnePacket)
{
    const Params params = paper_params();
    Grant grant = grant_at(params, 240);
    ASSERT_TRUE(choose_times(params, deep_backlog, second, grant));
    EXPECT_EQ(grant.rounds, 1);
    EXPECT_EQ(grant.data_time, 4 * millisecond);
    EXPECT_FALSE(choose_times(params, deep_backlog, 4 * millisecond, grant));
}

TEST(Negotiation, CoherenceTimeBoundsBothAckModes)
{
    for (const AckMode ack : {AckMode::packet, AckMode::block}) {
        for (const double distance_m : {50, 240}) {
            Params params = paper_params();
            params.ack = ack;
            params.coherence_time = millisecond;
            Grant grant = grant_at(params, distance_m);
            ASSERT_TRUE(choose_times(params, deep_backlog, second, grant));
            const Nanos duration = Schedule(params, grant, 0).duration();
            EXPECT_LE(duration, millisecond);
            EXPECT_GT(duration, 850 * microsecond);
        }
    }
}

TEST(Negotiation, TakesTheWorseOfBothEndsAndLeavesRoom)
{
    Params params = paper_params();
    params.tolerated_interference = 0.25;
    params.margin = 2;
    std::vector<DculEntry> own = free_channels();
    std::vector<DculEntry> theirs = free_channels();
    own[0].primary_user = theirs[1].primary_user = true;
    own[2].interference = theirs[3].interference = 3;
    theirs[2].interference = own[3].interference = 1;
    own[4].max_power = theirs[5].max_power = 1e-9;

    const Grant grant = grant_at(params, 25, worse_of(own, theirs));
    ASSERT_EQ(grant.channels.size(), 2);
    const double expected = 2 * (1 + 0.25 + 3) * std::pow(25.0 / 100, 4);
    for (const int index : {0, 1}) {
        EXPECT_EQ(grant.channels[index].channel, 2 + index);
        EXPECT_NEAR(grant.channels[index].power / expected, 1, 1e-3);
    }
}

TEST(Negotiation, AtTheEdgeOfItsRangeALinkGivesUpItsMarginButNotBesideANeighbour)
{
    const Params params = usrp_params();
    const Grant grant = grant_at(params, 245);
    ASSERT_EQ(grant.channels.size(), 1);
    EXPECT_NEAR(grant.channels[0].power, 1, 1e-9);
    EXPECT_TRUE(grant_at(params, 255).channels.empty());

    std::vector<DculEntry> shared = free_channels();
    for (DculEntry& entry : shared)
        entry.neighbour = true;
    EXPECT_TRUE(grant_at(params, 245, shared).channels.empty());
}

TEST(Negotiation, GrantsOnlyAllowedRates)
{
    Params params = usrp_params();
    for (std::size_t rate = 0; rate < params.mcs_table.size(); ++rate)
        params.mcs_table[rate].for_data = rate == 2 || rate == 4;
    EXPECT_EQ(total_rate_bps(params, grant_at(params, 10)), 6 * params.mcs_table[4].bps);
}

} // namespace
} // namespace gr::mcdmac::mac
