#include "common/random.h"

#include <gnuradio/mcdmac/allocator.h>
#include <gtest/gtest.h>

#include <map>

namespace gr::mcdmac {
namespace {

struct Best {
    double bps = 0;
    double power = 0;
};

double power_for(const allocation_problem& problem, std::size_t channel, std::size_t rate)
{
    const auto& on = problem.channels[channel];
    return problem.rates[rate].snr * (problem.noise + on.interference) / on.gain;
}

void try_everything(const allocation_problem& problem, std::size_t channel, Best sum, Best& best)
{
    if (sum.power > problem.max_power)
        return;
    if (channel == problem.channels.size()) {
        if (sum.bps > best.bps || (sum.bps == best.bps && sum.power < best.power))
            best = sum;
        return;
    }
    try_everything(problem, channel + 1, sum, best);
    for (std::size_t rate = 0; rate < problem.rates.size(); ++rate) {
        const double power = power_for(problem, channel, rate);
        if (power <= problem.channels[channel].max_power)
            try_everything(problem, channel + 1,
                           {sum.bps + problem.rates[rate].bps, sum.power + power}, best);
    }
}

// Half are made of small dyadic numbers, so that ties and exactly met limits are common.
allocation_problem random_problem(Random& random)
{
    const bool coarse = random.chance(0.5);
    const auto amount = [&](double most) {
        return coarse ? most * random.below(9) / 8 : most * random.uniform();
    };
    allocation_problem problem{amount(4), 0.25 + amount(1), {}, {}};
    for (int rates = random.below(5); rates >= 0; --rates)
        problem.rates.push_back({std::round(amount(8e6)), amount(16)});
    for (int channels = random.below(7); channels > 0; --channels) {
        const double gain = coarse ? 1 << random.below(6) : std::pow(10, 3 * random.uniform() - 1);
        problem.channels.push_back({random.chance(0.1) ? 0 : gain,
                                    random.chance(0.5) ? amount(2) : 0,
                                    random.chance(0.5) ? amount(2) : 100});
    }
    return problem;
}

void expect_consistent(const allocation_problem& problem, const allocation& answer)
{
    ASSERT_EQ(answer.channels.size(), problem.channels.size());
    Best sum;
    for (std::size_t channel = 0; channel < answer.channels.size(); ++channel) {
        const auto& chosen = answer.channels[channel];
        const bool used = chosen.rate >= 0;
        EXPECT_EQ(chosen.power, used ? power_for(problem, channel, chosen.rate) : 0);
        EXPECT_EQ(chosen.rate_bps, used ? problem.rates[chosen.rate].bps : 0);
        EXPECT_LE(chosen.power, problem.channels[channel].max_power);
        sum = {sum.bps + chosen.rate_bps, sum.power + chosen.power};
    }
    EXPECT_EQ(answer.rate_bps, sum.bps);
    EXPECT_EQ(answer.power, sum.power);
}

TEST(Allocator, EqualsExhaustiveSearch)
{
    Random random(1);
    int infeasible = 0;
    for (int trial = 0; trial < 20000; ++trial) {
        const allocation_problem problem = random_problem(random);
        Best best;
        try_everything(problem, 0, {}, best);
        const allocation answer = allocate(problem);
        ASSERT_EQ(answer.rate_bps, best.bps) << "trial " << trial;
        ASSERT_NEAR(answer.power, best.power, 1e-12) << "trial " << trial;
        expect_consistent(problem, answer);
        infeasible += best.bps == 0 && !problem.channels.empty();
    }
    EXPECT_GT(infeasible, 500);
}

// Too large to search, so the reference is the least power for every whole total rate.
TEST(Allocator, EqualsATableOverRatesOnSixtyFourChannels)
{
    Random random(2);
    for (int trial = 0; trial < 20; ++trial) {
        allocation_problem problem;
        problem.rates = {{2, 1.5}, {3, 2.8}, {4, 3.1}, {6, 5.6},
                         {8, 11},  {12, 25}, {16, 63}, {18, 89}};
        for (int channel = 0; channel < 64; ++channel)
            problem.channels.push_back({trial % 4 ? 2000 * random.exponential() : 777.0});

        std::vector<double> least(64 * 18 + 1, INFINITY);
        least[0] = 0;
        for (std::size_t channel = 0; channel < 64; ++channel)
            for (int total = least.size() - 1; total > 0; --total)
                for (std::size_t rate = 0; rate < 8; ++rate)
                    if (const int rest = total - problem.rates[rate].bps; rest >= 0)
                        least[total] =
                            std::min(least[total], least[rest] + power_for(problem, channel, rate));
        int best = least.size() - 1;
        while (least[best] > 1)
            --best;

        const allocation answer = allocate(problem);
        EXPECT_EQ(answer.rate_bps, best);
        EXPECT_NEAR(answer.power, least[best], 1e-12);
        expect_consistent(problem, answer);
    }
}

TEST(Allocator, ReproducesTheRatesOfFigureFour)
{
    const std::map<double, std::vector<double>> mbps_at_distance{
        {50, {11, 22, 33, 44, 55, 66}},
        {75, {11, 22, 33, 38.5, 44, 46}},
        {100, {11, 11, 16.5, 22, 27.5, 33}},
        {150, {5.5, 11, 16.5, 16.5, 16.5, 16.5}},
        {175, {5.5, 7.5, 7.5, 8, 8, 8}},
        {200, {5.5, 5.5, 5.5, 5.5, 5.5, 5.5}},
        {250, {2, 2, 2, 2, 2, 2}}};
    for (const auto& [distance_m, row] : mbps_at_distance) {
        allocation_problem problem;
        problem.noise = 0.3;
        for (const auto& [bps, range_m] : {std::pair{2e6, 250}, {5.5e6, 200}, {11e6, 100}})
            problem.rates.push_back({bps, std::pow(range_m, -4) / problem.noise});
        for (const double mbps : row) {
            problem.channels.push_back({std::pow(distance_m, -4)});
            EXPECT_EQ(allocate(problem).rate_bps, mbps * 1e6)
                << distance_m << " m, " << problem.channels.size() << " channels";
        }
    }
}

TEST(Allocator, RefusesNanAndNegativeValues)
{
    const allocation_problem good{1, 1, {{1e6, 2}}, {{10}}};
    EXPECT_EQ(allocate(good).rate_bps, 1e6);
    for (const double bad : {-1.0, std::nan("")}) {
        allocation_problem problem = good;
        problem.channels[0].gain = bad;
        EXPECT_THROW(allocate(problem), std::invalid_argument);
        problem = good;
        problem.max_power = bad;
        EXPECT_THROW(allocate(problem), std::invalid_argument);
    }
}

} // namespace
} // namespace gr::mcdmac
