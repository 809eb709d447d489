#include "simulation.h"

// How reservations are shared among many links.
namespace gr::mcdmac::sim {
namespace {

// Saturated pairs, each within range, anywhere in a disc.
Scenario pairs_in_a_disc(int pairs, double diameter_m, int seed, double duration_s)
{
    std::vector<std::pair<int, int>> flows;
    flows.reserve(pairs);
    for (int pair = 0; pair < pairs; ++pair)
        flows.emplace_back(2 * pair + 1, 2 * pair + 2);
    Scenario scenario =
        on_a_line("seed: " + std::to_string(seed) + "\nduration_s: " + std::to_string(duration_s),
                  std::vector<double>(2 * flows.size()), flows);
    Random random(seed);
    const auto anywhere = [&] {
        const double radius_m = diameter_m / 2 * std::sqrt(random.uniform());
        const double angle = 2 * M_PI * random.uniform();
        return std::array{radius_m * std::cos(angle), radius_m * std::sin(angle)};
    };
    for (std::size_t node = 0; node < scenario.nodes.size();) {
        const auto from = scenario.nodes[node].position_m = anywhere();
        const auto to = scenario.nodes[node + 1].position_m = anywhere();
        node += std::hypot(from[0] - to[0], from[1] - to[1]) < 240 ? 2 : 0;
    }
    return scenario;
}

TEST(Crowd, TwentyPairsInOneRoomTakeTurns)
{
    for (const int seed : {1, 2, 3}) {
        const Result result = simulate(pairs_in_a_disc(20, 60, seed, 20));
        EXPECT_GE(jain_of_airtime(result), 0.98);
        EXPECT_GE(result.goodput_bps(), 11e6);
        EXPECT_LE(longest_wait_s(result), 1);
        std::printf("Jain %.3f, %.1f Mbit/s, longest wait %.2f s\n", jain_of_airtime(result),
                    result.goodput_bps() / 1e6, longest_wait_s(result));
    }
}

TEST(Crowd, NoPairStarvesAmongHiddenNodes)
{
    for (const double diameter_m : {250, 500})
        for (const int seed : {1, 2}) {
            const Scenario all = pairs_in_a_disc(12, diameter_m, seed, 10);
            const Result shared = simulate(all);
            double least = 12;
            for (std::size_t flow = 0; flow < all.flows.size(); ++flow) {
                Scenario alone = all;
                alone.duration_s = 3;
                alone.flows = {all.flows[flow]};
                alone.nodes = {all.nodes[2 * flow], all.nodes[2 * flow + 1]};
                least =
                    std::min(least, 12 * shared.goodput_bps(flow) / simulate(alone).goodput_bps());
            }
            EXPECT_GE(least, 0.5);
            std::printf("%.0f m: at least %.2f of a twelfth\n", diameter_m, least);
        }
}

// All but the first `saturated` flows become like a telephone call.
Scenario with_voice(Scenario scenario, std::size_t saturated = 0)
{
    for (std::size_t index = saturated; index < scenario.flows.size(); ++index) {
        FlowSpec& flow = scenario.flows[index];
        flow.kind = FlowSpec::Kind::constant;
        flow.load_bps = 64e3;
        flow.packet_bytes = 160;
    }
    return scenario;
}

double worst_median_delay_s(const Result& result)
{
    double worst_s = 0;
    for (const traffic::FlowTotals& flow : result.totals.flows)
        worst_s = std::max(worst_s, flow.waiting.delays.value().median_s);
    return worst_s;
}

TEST(Crowd, TwentyVoiceFlowsShareMinislots)
{
    for (const int seed : {1, 2}) {
        const Result result = simulate(with_voice(pairs_in_a_disc(20, 60, seed, 10)));
        EXPECT_LE(worst_median_delay_s(result), 0.08);
        EXPECT_GE(result.goodput_bps(), 0.95 * 20 * 64e3);
        std::printf("worst median delay %.0f ms\n", 1e3 * worst_median_delay_s(result));
    }
}

TEST(Crowd, MinislotsMakeRoomForASaturatedNewcomer)
{
    // Enough to fill every minislot before it comes.
    Scenario scenario = with_voice(pairs_in_a_disc(25, 60, 1, 7), 1);
    scenario.nodes[0].start_s = scenario.nodes[1].start_s = 3;
    const Result result = simulate(scenario);
    // Its share of six channels' time, for the four seconds that it is there.
    EXPECT_GE(result.totals.flows[0].airtime_s, 0.5 * 4 * 6 / 25);
    EXPECT_GE(result.goodput_bps() - result.goodput_bps(0), 0.9 * 24 * 64e3);
}

TEST(Crowd, MinislotsLeaveAPrimaryUserInTime)
{
    const Scenario users = one_pair("primary_users: [{model: markov, snr_db: 3}]", 30);
    Scenario scenario = with_voice(pairs_in_a_disc(10, 60, 1, 15));
    scenario.primary_users = users.primary_users;
    const Result result = simulate(scenario);
    for (const ChannelUse& channel : result.channels)
        EXPECT_LE(channel.longest_overlap, 30 * millisecond);
    EXPECT_LE(worst_median_delay_s(result), 0.08);
}

TEST(Crowd, ARelayHoldsMinislotsWithBothOfItsPeers)
{
    Scenario scenario = with_voice(on_a_line("duration_s: 6", {0, 40, 80}, {{1, 3}}));
    scenario.flows[0].relays = {2};
    EXPECT_LE(worst_median_delay_s(simulate(scenario)), 0.08);
}

TEST(Crowd, PingsCrossARelayWithoutHandshakes)
{
    Scenario scenario = with_voice(on_a_line("duration_s: 10", {0, 175, 350}, {{1, 3}}));
    scenario.flows[0].relays = {2};
    scenario.flows[0].packet_bytes = 98;
    scenario.flows[0].load_bps = 3700;
    const Result result = simulate(scenario);
    EXPECT_LE(worst_median_delay_s(result), 0.05);
    EXPECT_LE(result.sent(mac::FrameType::rts), 6);
    EXPECT_GE(result.totals.flows[0].packets.delivered, 45U);
}

// Each of 40 nodes must prove itself to each other one.
TEST(Crowd, TwentyPairsWithAKeyAllStart)
{
    Scenario scenario = pairs_in_a_disc(20, 60, 1, 20);
    scenario.mac.key = mac::Key{1};
    const Result result = simulate(with_voice(scenario));
    for (std::size_t flow = 0; flow < scenario.flows.size(); ++flow)
        EXPECT_GT(result.goodput_bps(flow), 0) << flow;
}

// With this seed node 1 is deaf to node 2's Hellos for seconds, while node 2 hears it.
TEST(Crowd, APeerThatIsHeardButNotYetProvenIsNotGone)
{
    Scenario scenario =
        with_voice(on_a_line("seed: 429\nband: {data_channels: 2}\n"
                             "primary_users: [{model: markov, busy: 0.2, mean_busy_s: 0.4}]",
                             {0, 12, 8}, {{2, 1}, {2, 3}, {1, 3}}));
    scenario.flows[0].load_bps = 10e3;
    scenario.flows[0].packet_bytes = 64;
    scenario.mac.key = mac::Key{1};
    EXPECT_EQ(simulate(scenario).totals.flows[0].packets.dropped(), 0U);
}

TEST(Crowd, ANewcomerGetsItsShareFromPairsThatHoldEverything)
{
    for (const int pairs : {2, 7, 12}) {
        Scenario scenario = pairs_in_a_disc(pairs, 60, pairs, 10);
        scenario.nodes[0].start_s = scenario.nodes[1].start_s = 5;
        const Result result = simulate(scenario);
        // Of six channels, for half of the run; a busy channel is in use for over half the time.
        EXPECT_GE(result.totals.flows[0].airtime_s, 0.5 * 5 * std::min(1.0, 6.0 / pairs)) << pairs;
        EXPECT_LE(longest_wait_s(result), 1) << pairs;
    }
}

TEST(Crowd, TheLinksOfOneNodeShareItsTime)
{
    const std::vector<std::vector<std::pair<int, int>>> patterns{
        {{1, 2}, {1, 3}, {1, 4}}, {{2, 1}, {3, 1}, {4, 1}}, {{2, 1}, {1, 3}, {4, 1}}};
    for (const auto& flows : patterns) {
        const Result result = simulate(on_a_line("duration_s: 10", {0, 20, -25, 30}, flows));
        EXPECT_GE(jain_of_airtime(result), 0.9);
        EXPECT_GE(result.goodput_bps(), 10e6);
        std::printf("Jain %.3f, %.1f Mbit/s\n", jain_of_airtime(result),
                    result.goodput_bps() / 1e6);
    }
}

// Nodes 1 and 3 each have a saturated link of their own, whose terms overlap.
TEST(Crowd, APeerThatIsEngagedWheneverThisNodeIsFreeGetsItsTurn)
{
    for (int seed = 1; seed <= 4; ++seed) {
        const Result result = simulate(on_a_line("duration_s: 8\nseed: " + std::to_string(seed),
                                                 {0, 20, 40, 60}, {{1, 2}, {3, 4}, {1, 4}}));
        EXPECT_LE(longest_wait_s(result), 2) << seed;
    }
}

TEST(Crowd, TheBroadcastsOfANodeThatOthersKeepBusyGetOut)
{
    Scenario scenario = on_a_line("duration_s: 10", {0, 175, 350}, {{1, 2}, {3, 2}, {2, 1}});
    FlowSpec& hellos = scenario.flows[2];
    hellos.to = mac::broadcast_id;
    hellos.kind = FlowSpec::Kind::constant;
    hellos.load_bps = 1e3;
    hellos.packet_bytes = 120;
    EXPECT_LE(simulate(scenario).totals.flows[2].waiting.delays.value().median_s, 0.25);
}

TEST(AbsentPeers, CostALiveOneLittleAndTheirQueuesAreDropped)
{
    const std::string settings = "duration_s: 10";
    const double alone_bps = simulate(one_pair(settings, 30)).goodput_bps();
    const Result result = simulate(on_a_line(settings, {0, 30, 2000, 4000, 6000, 8000},
                                             {{1, 2}, {1, 3}, {1, 4}, {1, 5}, {1, 6}}));
    EXPECT_GE(result.goodput_bps(0), 0.9 * alone_bps);
    for (std::size_t flow = 1; flow < 5; ++flow)
        EXPECT_GT(result.totals.flows[flow].packets.dropped(), 500U);
    std::printf("%.1f%% of the goodput\n", 100 * result.goodput_bps(0) / alone_bps);
}

} // namespace
} // namespace gr::mcdmac::sim
