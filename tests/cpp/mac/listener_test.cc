#include "bench_network.h"
#include "mac/frames/codec.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::mac {
namespace {

class Overhearing : public testing::Test
{
protected:
    static Params make_params()
    {
        Params params = paper_params();
        params.tolerated_interference = 0.5;
        params.data_hz[1] = 2 * params.control_hz;
        return params;
    }

    void SetUp() override { listener.take(SensingWindow{{0, millisecond}, noise, free}); }

    template <typename Kind>
    std::optional<Event> hear(NodeId from, Nanos end, double gain, const Grant& grant)
    {
        Kind reply;
        reply.grant = grant;
        const Bytes bytes = encode_frame({params.network_id, from, 99, 0, reply});
        return listener.take(
            Reception{{{end - 1000, end}, control_channel, gain * noise, 1}, true, bytes, nullptr});
    }

    DculEntry entry(int channel, Nanos time) { return listener.view().dcul.entries(time)[channel]; }

    const double noise = 1e-6;
    const std::vector<bool> free = std::vector<bool>(6, false);
    const Params params = make_params();
    Listener listener{params, {1, 1, 1}, 0};
    const Nanos at = 2 * millisecond;
    const Grant brief{{{0, 2, 0.1}, {1, 2, 0.01}}, 0, 400 * microsecond, 3, 8};
    const Grant lengthy{{{0, 2, 0.01}}, 0, 4 * millisecond, 1, 8};
};

TEST_F(Overhearing, FollowsEquationsTwoToFive)
{
    hear<Cts>(2, at, 80, brief);
    EXPECT_TRUE(entry(0, at).neighbour);
    EXPECT_NEAR(entry(0, at).interference, 0.1 * 80, 1e-9);
    EXPECT_NEAR(entry(0, at).max_power, 0.5 / 80, 1e-9);
    EXPECT_NEAR(entry(1, at).interference, 0.01 * 80 / 16, 1e-9);
    EXPECT_NEAR(entry(1, at).max_power, 0.5 / (80.0 / 16), 1e-9);
    EXPECT_FALSE(entry(2, at).neighbour);
    EXPECT_EQ(entry(2, at).max_power, 1);
}

TEST_F(Overhearing, NavIsEquationSix)
{
    hear<Cts>(2, at, 80, brief);
    const double res_s = 8 * reply_bytes(2) / 2e6;
    const Nanos nav = to_nanos(res_s + 3 * (400e-6 + 112 / 22e6) + 7 * 10e-6);
    EXPECT_TRUE(entry(0, at + nav - 10).neighbour);
    EXPECT_FALSE(entry(0, at + nav + 10).neighbour);
}

TEST_F(Overhearing, InterferenceAddsUpAndTheTightestCapHoldsUntilItsNavEnds)
{
    hear<Cts>(2, at, 80, brief);
    hear<Cts>(2, at, 80, brief);
    hear<Res>(3, at, 20, brief);
    hear<Cts>(4, at, 10, lengthy);
    EXPECT_NEAR(entry(0, at).interference, 0.1 * 80 + 0.1 * 20 + 0.01 * 10, 1e-9);
    EXPECT_NEAR(entry(0, at).max_power, 0.5 / 80, 1e-9);
    const Nanos later = at + 3 * millisecond;
    EXPECT_NEAR(entry(0, later).interference, 0.01 * 10, 1e-9);
    EXPECT_NEAR(entry(0, later).max_power, 0.5 / 10, 1e-9);
}

TEST_F(Overhearing, AnAbsurdDurationEndsWithTheSlot)
{
    hear<Cts>(2, at, 80, {{{0, 2, 0.1}}, 4 * second, 4 * second, 1000, 8});
    EXPECT_EQ(listener.view().dcul.next_release(at), params.slot);
}

TEST_F(Overhearing, AGrantOutsideTheProtocolReservesNothing)
{
    EXPECT_FALSE(hear<Cts>(2, at, 80, {{{0, 2, 0.9}, {1, 2, 0.9}}, 0, 1000, 1, 8}));
    EXPECT_FALSE(hear<Cts>(2, at, 80, {{{6, 2, 0.1}}, 0, 1000, 1, 8}));
    EXPECT_FALSE(hear<Cts>(2, at, 80, {{{0, 3, 0.1}}, 0, 1000, 1, 8}));
    EXPECT_EQ(listener.counters().malformed, 3);
    EXPECT_FALSE(entry(0, at).neighbour);
}

TEST_F(Overhearing, OwnFramesAreIgnored)
{
    EXPECT_FALSE(hear<Cts>(1, at, 1e5, brief));
    EXPECT_FALSE(entry(0, at).neighbour);
}

TEST_F(Overhearing, AVerdictHoldsForItsSlotOnly)
{
    EXPECT_FALSE(entry(0, params.slot - 1).primary_user);
    EXPECT_TRUE(entry(0, params.slot).primary_user);
}

TEST(Sensing, OnlyWindowsInsideTheGuardsVoteAndTheMajorityWins)
{
    const Params params = usrp_params();
    Listener listener(params, {1, 1, 1}, 0);
    const std::vector<std::vector<bool>> windows{{true, false, false, true, false, false},
                                                 {false, true, true, false, false, true},
                                                 {false, false, true, false, false, true},
                                                 {false, false, false, false, false, true},
                                                 {true, false, false, true, true, false}};
    for (Nanos index = 0; index < 5; ++index) {
        const Interval time{index * millisecond, (index + 1) * millisecond};
        EXPECT_EQ(listener.take(SensingWindow{time, 1, windows[index]}).has_value(), index == 3);
    }
    std::vector<bool> busy;
    for (const DculEntry& entry : listener.view().dcul.entries(5 * millisecond))
        busy.push_back(entry.primary_user);
    EXPECT_EQ(busy, (std::vector<bool>{false, false, true, false, false, true}));
}

} // namespace
} // namespace gr::mcdmac::mac
