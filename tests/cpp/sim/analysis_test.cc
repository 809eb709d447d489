#include "common/random.h"
#include "scenario/loader.h"
#include "scenario/profiles.h"
#include "sim/propagation.h"

#include <gnuradio/mcdmac/analysis.h>
#include <gtest/gtest.h>

#include <numeric>

namespace gr::mcdmac::sim {
namespace {

// Each data channel's frequency is given as a multiple of the CCC's.
std::string paper_band(const std::vector<double>& frequencies, double interference = 0)
{
    std::string centers;
    for (const double frequency : frequencies)
        centers += std::to_string(frequency * 100e6) + ",";
    return "profile: paper\nair: {interference: " + std::to_string(interference) +
           "}\nband: {center_hz: 130e6, sample_rate_hz: 200e6, channel_width_hz: 1e6, "
           "control_hz: 100e6, data_channels: [" +
           centers + "]}";
}

Scenario without_nodes(const std::string& text) { return parse_scenario(text, {{}, false}); }

TEST(Analysis, Equation24AHigherChannelReachesLessFar)
{
    const Scenario scenario = without_nodes(paper_band({2, 0.5}));
    const mcdmac::analysis analysis(paper_band({2, 0.5}));
    EXPECT_NEAR(analysis.range_m(0, 0), 125, 1e-9);
    EXPECT_NEAR(analysis.range_m(2, 1), 200, 1e-9);
    const Propagation propagation(scenario);
    EXPECT_NEAR(analysis.sinr(80, 0, 0.5),
                0.5 * propagation.snr_at(80) * propagation.channel_gain(0), 1e-9);
}

TEST(Analysis, Equation25TheKnapsackLosesARateJustPastItsReach)
{
    const mcdmac::analysis analysis(paper_band({1.3, 1.1, 1.2}, 3));
    const std::vector<int> top_rates{2, 2, 2};
    const double reach_m = analysis.reach_m(top_rates);
    EXPECT_NEAR(reach_m, 100 / std::pow(4 * (2.8561 + 1.4641 + 2.0736), 0.25), 1e-9);
    EXPECT_EQ(analysis.total_rate_bps(top_rates), 33e6);
    EXPECT_EQ(analysis.best_rate_bps(reach_m * 0.999), 33e6);
    EXPECT_LT(analysis.best_rate_bps(reach_m * 1.001), 33e6);
    EXPECT_NEAR(analysis.reach_m({1, analysis::unused, analysis::unused}), 200 / 1.3 / std::sqrt(2),
                1e-9);
    EXPECT_EQ(analysis.total_rate_bps({1, analysis::unused, 0}), 7.5e6);
}

TEST(Analysis, Equations31To34AgreeWithRandomDestinationsInDiscsOfAnySize)
{
    constexpr int draws = 50'000;
    constexpr double power = 0.4;
    constexpr double interference = 1.5;
    const Scenario scenario = without_nodes(paper_band({1.1}));
    const mac::Params params = mac_params(scenario);
    const mcdmac::analysis analysis(paper_band({1.1}, interference));
    const Propagation propagation(scenario);
    Random random(1);
    for (const double radius_m : {30.0, 125.0, 400.0}) {
        std::vector<double> seen(4);
        double mean_bps = 0;
        for (int draw = 0; draw < draws; ++draw) {
            const double sinr = propagation.snr_at(radius_m * std::sqrt(random.uniform())) *
                                propagation.channel_gain(0) * power / (1 + interference);
            const int met = std::count_if(params.mcs_table.begin(), params.mcs_table.end(),
                                          [&](const mac::Mcs& rate) { return sinr >= rate.snr; });
            seen[met] += 1.0 / draws;
            mean_bps += met ? params.mcs_table[met - 1].bps / draws : 0;
        }
        const std::vector<double> chances = analysis.rate_probabilities(0, power, radius_m);
        EXPECT_NEAR(std::accumulate(chances.begin(), chances.end(), 0.0), 1, 1e-12);
        for (std::size_t outcome = 0; outcome < seen.size(); ++outcome)
            EXPECT_NEAR(chances[outcome], seen[outcome], 0.008);
        EXPECT_NEAR(analysis.expected_rate_bps({power}, radius_m), mean_bps, 0.04e6);
    }
}

TEST(Analysis, Equation11GivesTheMostPacketsThatEquation10Allows)
{
    const mcdmac::analysis analysis;
    EXPECT_EQ(analysis.packets_per_grant(66e6, 1000), 28);
    EXPECT_EQ(analysis.packets_per_grant(2e6, 1000), 1);
    for (const double rate_bps : {5.5e6, 11e6, 16.5e6, 38.5e6, 66e6}) {
        const int packets = analysis.packets_per_grant(rate_bps, 1000);
        EXPECT_LE(analysis.transmission_s(rate_bps, packets, 1000), 4e-3);
        EXPECT_GT(analysis.transmission_s(rate_bps, packets + 1, 1000), 4e-3);
    }
    EXPECT_NEAR(analysis.throughput_bps(66e6, 1000), 28 * 8000 / (55e-5 + 28 * 8112 / 66e6), 1);
}

TEST(Analysis, NoPacketGoesThatOutlastsTheCoherenceTime)
{
    const mcdmac::analysis analysis("profile: paper\nmac: {coherence_time_s: 0.001}");
    EXPECT_EQ(analysis.packets_per_grant(11e6, 1000), 1);
    EXPECT_EQ(analysis.throughput_bps(5.5e6, 1000), 0);
}

} // namespace
} // namespace gr::mcdmac::sim
