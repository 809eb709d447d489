#include "scenario/profiles.h"
#include "sim/events/links.h"
#include "sim/node_clock.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::sim {
namespace {

Scenario two_nodes(double distance_m)
{
    Scenario scenario;
    scenario.nodes.resize(2);
    scenario.nodes[1].position_m = {0.6 * distance_m, 0.8 * distance_m};
    return scenario;
}

TEST(Propagation, ThePapersRatesReachExactlyTheirRanges)
{
    Scenario scenario;
    scenario.profile = Profile::paper;
    const Propagation propagation(scenario);
    const std::array<double, 3> ranges_m{250, 200, 100};
    for (std::size_t rate = 0; rate < ranges_m.size(); ++rate) {
        const double threshold = mac_params(scenario).mcs_table[rate].snr;
        EXPECT_TRUE(meets(propagation.snr_at(ranges_m[rate]), threshold));
        EXPECT_FALSE(meets(propagation.snr_at(ranges_m[rate] + 0.1), threshold));
    }
}

TEST(Propagation, FallsWithTheFourthPowersOfDistanceAndFrequency)
{
    Scenario scenario = two_nodes(50);
    scenario.band.data_hz = {2 * scenario.band.control_hz, scenario.band.control_hz};
    scenario.air.channel_loss_db = {0, 10};
    Propagation propagation(scenario);
    const double on_ccc = propagation.snr(0, 1);
    EXPECT_NEAR(on_ccc / propagation.snr(0, 1, 0), 16, 1e-9);
    EXPECT_NEAR(on_ccc / propagation.snr(1, 0, 1), 10, 1e-9);
    propagation.move(1, {100, 0});
    EXPECT_NEAR(on_ccc / propagation.snr(0, 1), 16, 1e-9);
    EXPECT_NEAR(to_db(propagation.snr_at(0)), 55, 1e-9);
    EXPECT_NEAR(to_db(propagation.snr_at(1)), 55, 1e-9);
}

TEST(Links, FadingIsRayleighReciprocalAndHoldsForTheCoherenceTime)
{
    constexpr int blocks = 20'000;
    Scenario scenario = two_nodes(100);
    const double mean = Propagation(scenario).snr(0, 1, 2);
    scenario.air.fading_coherence_s = 0.01;
    const Links links(scenario);
    double sum = 0;
    int deep_fades = 0;
    int changes = 0;
    for (Nanos time = 0; time < blocks * 10 * millisecond; time += 10 * millisecond) {
        const double snr = links.snr(0, 1, 2, time);
        ASSERT_EQ(snr, links.snr(1, 0, 2, time));
        ASSERT_NE(snr, links.snr(0, 1, 3, time));
        sum += snr;
        deep_fades += snr < mean / 10;
        const double halfway = links.snr(0, 1, 2, time + 5 * millisecond);
        changes += (halfway != snr) + (halfway != links.snr(0, 1, 2, time + 10 * millisecond));
    }
    EXPECT_NEAR(sum / blocks / mean, 1, 0.03);
    EXPECT_NEAR(1.0 * deep_fades / blocks, 1 - std::exp(-0.1), 0.007);
    EXPECT_EQ(changes, blocks);
}

TEST(NodeClock, RunsAtItsOwnRateAndIsInvertedExactly)
{
    const Nanos start = 1'800'000'000 * second;
    EXPECT_NEAR(NodeClock(start, 5).device_time(600 * second) - start, 600.003e9, 1);
    Random random(3);
    for (int trial = 0; trial < 10'000; ++trial) {
        const NodeClock clock(start, 200 * (random.uniform() - 0.5));
        const Nanos shown = start + random.below(1'000'000 * second);
        ASSERT_GE(clock.device_time(clock.true_time(shown)), shown);
        ASSERT_LT(clock.device_time(clock.true_time(shown) - 1), shown);
    }
}

} // namespace
} // namespace gr::mcdmac::sim
