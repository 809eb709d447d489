#include "common/random.h"
#include "sim/events/baselines.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::sim {
namespace {

constexpr auto handshake = mac::AllocationPolicy::Purpose::handshake;

allocation_problem three_rates(std::vector<allocation_problem::channel> channels)
{
    return {1, 1, {{2e6, 4}, {5.5e6, 10}, {11e6, 150}}, std::move(channels)};
}

std::vector<double> rates_of(const allocation& chosen)
{
    std::vector<double> rates;
    rates.reserve(chosen.channels.size());
    for (const allocation::channel& channel : chosen.channels)
        rates.push_back(channel.rate_bps);
    return rates;
}

TEST(OmmacStyle, GivesEachRadioItsShareAndKeepsToCaps)
{
    const allocation chosen =
        OmmacStyle()
            .choose(handshake, 1, 0, three_rates({{750}, {750, 1}, {750, 0, 0.1}, {0}, {19}}))
            .chosen;
    EXPECT_EQ(rates_of(chosen), (std::vector<double>{11e6, 5.5e6, 0, 0, 0}));
    EXPECT_DOUBLE_EQ(chosen.power, 0.4);
}

TEST(MoarStyle, TakesTheBestChannelThatAllowsFullPowerWhenThereIsNothingToProbe)
{
    const auto choice =
        MoarStyle({}, nullptr)
            .choose(handshake, 1, 0, three_rates({{200, 0, 0.9}, {200, 30}, {20}, {0}}));
    EXPECT_EQ(rates_of(choice.chosen), (std::vector<double>{0, 0, 5.5e6, 0}));
    EXPECT_EQ(choice.chosen.power, 1);
    EXPECT_EQ(choice.probe_time, 0);
}

TEST(MoarStyle, PaysForItsProbesAndMatchesTheBestOfAllStoppingRules)
{
    constexpr double mean_gain = 120;
    constexpr int trials = 40'000;
    const MoarStyle::Costs costs{500, 900, 4000};
    const allocation_problem problem = three_rates({{mean_gain}, {mean_gain}, {mean_gain}});

    // A rule is the least rate at which to stop, for each of the three probes.
    double best = 0;
    for (int rule = 0; rule < 4 * 4 * 4; ++rule) {
        double value = 0;
        double reached = 1;
        for (int probe = 0; probe < 3; ++probe) {
            double stopped = 0;
            for (int rate = 2; rate >= (rule >> (2 * probe) & 3); --rate) {
                const double at_least = std::exp(-problem.rates[rate].snr / mean_gain);
                value += reached * (at_least - stopped) * problem.rates[rate].bps * 4000 /
                         (4500 + 900 * (probe + 1));
                stopped = at_least;
            }
            reached *= 1 - stopped;
        }
        best = std::max(best, value);
    }

    Random random(1);
    Nanos probes = 0;
    MoarStyle moar(costs, [&](mac::NodeId, int, Nanos) {
        ++probes;
        return mean_gain * random.exponential();
    });
    double achieved = 0;
    Nanos paid = 0;
    for (int trial = 0; trial < trials; ++trial) {
        const auto choice = moar.choose(handshake, 1, 0, problem);
        achieved += choice.chosen.rate_bps * 4000 / (4500 + choice.probe_time) / trials;
        paid += choice.probe_time;
    }
    EXPECT_NEAR(achieved / best, 1, 0.005);
    EXPECT_GT(probes, 1.2 * trials);
    EXPECT_EQ(paid, probes * costs.probe);
}

} // namespace
} // namespace gr::mcdmac::sim
