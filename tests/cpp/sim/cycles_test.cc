#include "simulation.h"

// What `access: cycles` promises to primary users and to its own flows, for a saturated pair 30 m
// apart unless a test says otherwise.
namespace gr::mcdmac::sim {
namespace {

constexpr double top_rate_bps = 3.75e6;
// Users leave no room for data in most tests of the budget, and slow frames are quick to simulate.
const std::string slow_rate = "rates: qpsk-1/2";

double worst_overlap(const Result& result)
{
    double worst = 0;
    for (const ChannelUse& use : result.channels)
        if (use.primary_busy > 0)
            worst = std::max(worst, 1.0 * use.primary_overlap / use.primary_busy);
    return worst;
}

Nanos longest_overlap(const Result& result)
{
    Nanos longest = 0;
    for (const ChannelUse& use : result.channels)
        longest = std::max(longest, use.longest_overlap);
    return longest;
}

// Packets of 0.5 ms from `start` on: on all of the channels at once, or on one drawn for each.
void add_packets(Scenario& scenario, const std::vector<int>& channels, Nanos period, bool hopping,
                 Nanos start = 12'300 * microsecond)
{
    std::vector<PrimaryUserSpec> users;
    users.reserve(channels.size());
    for (const int channel : channels)
        users.push_back({{channel}, PrimaryUserSpec::Model::schedule});
    Random random(period);
    for (Nanos time = start; time < to_nanos(scenario.duration_s.value_or(0)); time += period) {
        const std::size_t drawn = random.below(users.size());
        for (std::size_t index = 0; index < users.size(); ++index)
            if (!hopping || index == drawn)
                users[index].on.push_back({time, time + 500 * microsecond});
    }
    scenario.primary_users.insert(scenario.primary_users.end(), users.begin(), users.end());
}

TEST(Cycles, AUserThatEitherEndHearsIsLeftWithinThirtyMilliseconds)
{
    // Beside one node it is 48 dB weaker at the other. Losses must not make anyone stay longer.
    for (const char* place : {"", ", position_m: [32, 0]", ", position_m: [-2, 0]"})
        for (const char* more : {"", "air: {data_loss: 0.2}", "mac: {radios: 2, max_overlap: 1}"})
            for (const bool both_ways : {false, true}) {
                SCOPED_TRACE(testing::Message() << place << more << both_ways);
                const std::string settings = std::string("duration_s: 6\n") + more +
                                             "\nprimary_users: [{model: markov, snr_db: 3" + place +
                                             "}]";
                const Result result =
                    simulate(both_ways ? on_a_line(settings, {0, 30}, {{1, 2}, {2, 1}})
                                       : one_pair(settings, 30));
                EXPECT_GT(longest_overlap(result), 5 * millisecond);
                EXPECT_LE(longest_overlap(result), 30 * millisecond);
            }
}

TEST(Cycles, TheOnlyChannelIsLeftThoughTheReceiverCannotSaySoOnIt)
{
    Scenario scenario =
        one_pair("duration_s: 20\nband: {data_channels: 1}\nmac: {max_overlap: 1}\n"
                 "primary_users: [{model: markov, mean_busy_s: 0.1, position_m: [32, 0]}]",
                 30);
    const Result result = simulate(scenario);
    EXPECT_LE(longest_overlap(result), 30 * millisecond);
    EXPECT_GT(result.goodput_bps(), 0.1 * top_rate_bps);
}

TEST(Cycles, MarkovUsersAreOverlappedLittleAndTheRestIsUsed)
{
    const Result result =
        simulate(one_pair("duration_s: 30\nprimary_users: [{model: markov}]", 30));
    double free_bps = 0;
    for (const ChannelUse& use : result.channels)
        free_bps += top_rate_bps * (1 - 1.0 * use.primary_busy / result.duration);
    EXPECT_LE(worst_overlap(result), 0.03);
    EXPECT_GE(result.goodput_bps() / free_bps, 0.55);
    std::printf("overlap %.2f%%, for %.1f ms at most; %.0f%% of the free rate\n",
                100 * worst_overlap(result), 1e3 * to_seconds(longest_overlap(result)),
                100 * result.goodput_bps() / free_bps);
}

TEST(Cycles, AUserBelowTheNoiseIsFoundToo)
{
    const Result result = simulate(
        one_pair("duration_s: 10\nprimary_users: [{channels: [2], busy: 1, snr_db: -9}]", 30));
    EXPECT_LE(worst_overlap(result), 0.01);
}

class Budget : public testing::TestWithParam<double>
{
protected:
    static Scenario two_minutes()
    {
        return one_pair("duration_s: 120\nmac: {" + slow_rate +
                            ", max_overlap: " + std::to_string(GetParam()) + "}",
                        30);
    }
};

INSTANTIATE_TEST_SUITE_P(Cycles, Budget, testing::Values(0.01, 0.05, 0.1));

TEST_P(Budget, HoldsAtAnyMeanBusyTime)
{
    Scenario scenario = two_minutes();
    int channel = 0;
    for (const double mean_busy_s : {0.002, 0.02, 0.1, 0.5, 2.0, 10.0})
        scenario.primary_users.push_back(
            {{channel++}, PrimaryUserSpec::Model::markov, 0.3, 10, mean_busy_s});
    const Result result = simulate(scenario);
    EXPECT_LE(worst_overlap(result), GetParam());
    for (const ChannelUse& use : result.channels)
        EXPECT_GT(use.airtime, 0);
}

TEST_P(Budget, HoldsForPacketsThatStay)
{
    // The second user comes to a busy band, and could hide between gaps that kept still.
    Scenario scenario = two_minutes();
    add_packets(scenario, {0}, 5 * millisecond, false);
    for (int channel = 1; channel < 6; ++channel)
        add_packets(scenario, {channel}, 50 * millisecond, false,
                    channel * 3'002'300 * microsecond);
    EXPECT_LE(worst_overlap(simulate(scenario)), GetParam());
}

TEST_P(Budget, HoldsForPacketsThatHop)
{
    for (const Nanos start : {Nanos{0}, 5 * second}) {
        Scenario scenario = two_minutes();
        add_packets(scenario, {0, 1, 2, 3, 4, 5}, (start ? 20 : 50) * millisecond, true, start);
        EXPECT_LE(worst_overlap(simulate(scenario)), GetParam()) << start;
    }
}

TEST(Cycles, TheBudgetHoldsForANetworkAndCanBeSwitchedOff)
{
    const auto overlap = [](const char* budget) {
        Scenario scenario =
            on_a_line("duration_s: 30\nmac: {" + slow_rate + ", max_overlap: " + budget + "}",
                      {0, 30, 10, 40, 20, 50}, {{1, 2}, {3, 4}, {5, 6}});
        add_packets(scenario, {1, 4}, 7 * millisecond, false);
        return worst_overlap(simulate(scenario));
    };
    EXPECT_LE(overlap("0.05"), 0.05);
    EXPECT_GE(overlap("1"), 3 * 0.05);
}

TEST(Cycles, PacketUsersCostOnlyTheirOwnChannelsAndOnlyWhileTheyStay)
{
    const double four_bps =
        simulate(one_pair("duration_s: 5\nband: {data_channels: 4}", 30)).goodput_bps();
    Scenario scenario = one_pair("duration_s: 5", 30);
    add_packets(scenario, {1}, 10 * millisecond, false);
    add_packets(scenario, {4}, 47 * millisecond, false);
    EXPECT_GE(simulate(scenario).goodput_bps(), 0.9 * four_bps);

    scenario.duration_s = 25;
    EXPECT_GT(simulate(scenario).channels[1].airtime, 10 * second);
}

TEST(Cycles, SlottedUsersArePredictedInStepOrNot)
{
    const auto overlap = [](double start_s, double ppm) {
        Scenario scenario =
            one_pair("duration_s: 20\nmac: {" + slow_rate + "}\nprimary_users: [{}]", 30);
        for (NodeSpec& node : scenario.nodes)
            node.start_s = start_s;
        scenario.nodes[0].oscillator_ppm = ppm;
        const Result result = simulate(scenario);
        EXPECT_GT(result.goodput_bps(), 1e6);
        return worst_overlap(result);
    };
    EXPECT_LE(overlap(0, 0), 0.001);
    for (const double start_s : {0.003, 0.1, 0.195})
        EXPECT_LE(overlap(start_s, 0), 0.005) << start_s;
    EXPECT_LE(overlap(0, 150), 0.005);
    EXPECT_LE(overlap(0.001, -150), 0.005);
}

TEST(Cycles, AUserWithAPeriodOfItsOwnIsPredictedToo)
{
    Scenario scenario = one_pair("duration_s: 60\nmac: {" + slow_rate + ", max_overlap: 1}", 30);
    scenario.primary_users.push_back({{3}, PrimaryUserSpec::Model::schedule});
    for (Nanos start = 310 * millisecond; start < 60 * second; start += 137 * millisecond)
        scenario.primary_users[0].on.push_back({start, start + 40 * millisecond});
    const Result result = simulate(scenario);
    EXPECT_LE(worst_overlap(result), 0.01); // unforeseen, a fifth of it would be
    EXPECT_GT(result.channels[3].airtime, 15 * second);
}

TEST(Cycles, GoodputAtEachDistance)
{
    const auto goodput_bps = [](double distance_m, const std::string& mac = "") {
        return simulate(
                   one_pair("duration_s: " + std::string(distance_m < 100 ? "5\n" : "20\n") + mac,
                            distance_m))
            .goodput_bps();
    };
    EXPECT_GE(goodput_bps(30), 14.5e6);
    EXPECT_GE(goodput_bps(140), 1.9e6);
    for (const double distance_m : {5, 60, 90, 120, 170, 200, 215, 245})
        EXPECT_GE(goodput_bps(distance_m), 0.85 * goodput_bps(distance_m, "mac: {access: burst}"))
            << distance_m;
}

TEST(Cycles, SmallPacketsShareFrames)
{
    Scenario scenario = one_pair("duration_s: 2", 30);
    scenario.flows[0].packet_bytes = 100;
    EXPECT_GE(simulate(scenario).goodput_bps(), 10e6);
}

TEST(Cycles, BothDirectionsGetTheirShareOfOneReservation)
{
    const Result both = simulate(on_a_line("duration_s: 4", {0, 30}, {{1, 2}, {2, 1}}));
    EXPECT_GT(std::min(both.goodput_bps(0), both.goodput_bps(1)), 6e6);
    EXPECT_EQ(both.sent(mac::FrameType::res), 1);

    // Whichever end asked, the one with the backlog gets most of the cycle.
    for (const std::size_t light : {0, 1}) {
        Scenario scenario = on_a_line("duration_s: 4", {0, 30}, {{1, 2}, {2, 1}});
        scenario.flows[light].kind = FlowSpec::Kind::constant;
        scenario.flows[light].load_bps = 2e5;
        const Result result = simulate(scenario);
        EXPECT_GT(result.goodput_bps(1 - light), 12e6) << light;
        EXPECT_LT(result.totals.flows[light].waiting.delays.value().median_s, 0.03) << light;
    }
}

TEST(Cycles, MeasuredGainsKeepMostOfTheGoodputUnderFading)
{
    for (const double distance_m : {30, 60, 100}) {
        const auto goodput_bps = [&](const std::string& more) {
            return simulate(one_pair("duration_s: 10\n" + more, distance_m)).goodput_bps();
        };
        const std::string fading = "air: {fading_coherence_s: 0.1}\n";
        const double faded_bps = goodput_bps(fading);
        EXPECT_GE(faded_bps, 0.6 * goodput_bps("")) << distance_m;
        EXPECT_GT(faded_bps, goodput_bps(fading + "mac: {protocol: moar}")) << distance_m;
        EXPECT_GT(faded_bps, goodput_bps(fading + "mac: {protocol: ommac}")) << distance_m;
    }
}

TEST(Cycles, AVoicePacketWaitsForNoHandshake)
{
    Scenario scenario = one_pair("duration_s: 10", 30);
    scenario.flows[0] = {1, 2, FlowSpec::Kind::constant, 64e3, 160, {}, {}};
    const traffic::Delays delays = simulate(scenario).totals.flows[0].waiting.delays.value();
    EXPECT_GT(delays.median_s, 0.005); // a turnaround
    EXPECT_LE(delays.median_s, 0.015);
    EXPECT_NEAR(delays.max_s, 0.23, 0.02); // the first waits while its node listens for a slot
}

// Node 3 is hidden from the guest, which hears the CCC, and is heard only by the deaf sender.
TEST(Cycles, AStandingReservationGivesWayToANewcomer)
{
    for (const int addressee : {1, 4}) {
        Scenario scenario =
            on_a_line("duration_s: 10", {0, 140, -140, -170}, {{1, 2}, {3, addressee}});
        scenario.nodes[2].start_s = scenario.nodes[3].start_s = 3.1;
        const Result result = simulate(scenario);
        EXPECT_GT(result.totals.flows[1].airtime_s, 1) << addressee;
        EXPECT_LT(result.totals.flows[1].waiting.longest_wait, 2 * second) << addressee;
        EXPECT_GT(result.totals.flows[0].airtime_s, 3) << addressee;
    }
}

TEST(Sounding, FindsTheGainsThatEquationThreeMisses)
{
    const auto goodput_bps = [](const std::string& air, bool sounding) {
        return simulate(one_pair("profile: paper\nduration_s: 1\nair: {" + air +
                                     "}\nmac: {sounding: " + (sounding ? "true}" : "false}"),
                                 80))
            .goodput_bps();
    };
    EXPECT_GT(goodput_bps("fading_coherence_s: 0.05", true),
              1.5 * goodput_bps("fading_coherence_s: 0.05", false));
    // Six soundings of 54 us in an exchange of about 5 ms.
    EXPECT_NEAR(goodput_bps("", true) / goodput_bps("", false), 0.94, 0.03);
}

} // namespace
} // namespace gr::mcdmac::sim
