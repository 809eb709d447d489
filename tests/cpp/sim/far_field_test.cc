#include "scenario/profiles.h"
#include "simulation.h"

namespace gr::mcdmac::sim {
namespace {

Scenario wide_network(const std::string& air, int nodes = 300)
{
    return parse_scenario("air: {" + air +
                          "}\nplacement: {diameter_m: 3000, nodes: " + std::to_string(nodes) + "}");
}

double share_within(Interval whole, Interval part)
{
    const Nanos both = std::min(whole.end, part.end) - std::max(whole.start, part.start);
    return 1.0 * std::max<Nanos>(0, both) / (whole.end - whole.start);
}

TEST(Cutoff, IsTheDefaultOnlyForLargeNetworks)
{
    EXPECT_FALSE(Links(wide_network("", 100)).has_cutoff());
    EXPECT_TRUE(Links(wide_network("", 101)).has_cutoff());
    EXPECT_TRUE(Links(wide_network("cutoff: true", 100)).has_cutoff());
    EXPECT_FALSE(Links(wide_network("cutoff: false")).has_cutoff());
}

TEST(Cutoff, LeavesOutNoSignalAboveItAndNoneThatAFadeCouldMakeReadable)
{
    for (const char* air : {"", "fading_coherence_s: 0.1"}) {
        Scenario scenario = wide_network(air, 120);
        scenario.nodes[7].tx_gain_db = 6;
        scenario.air.channel_loss_db = {0, 0, -5, 0, 0, 0};
        const Links links(scenario);
        const double readable = mac_params(scenario).mcs_table.front().snr;
        int far = 0;
        for (std::size_t from = 0; from < links.nodes(); ++from)
            for (std::size_t to = 0; to < links.nodes(); ++to) {
                if (links.is_near(from, to, control_channel))
                    continue;
                ++far;
                ASSERT_LT(links.mean_snr(from, to) * links.propagation().channel_gain(2),
                          from_db(links.is_near(from, to, 2) ? -15 : -25));
                ASSERT_LT(links.snr(from, to, control_channel, 0), readable);
            }
        EXPECT_GT(far, 120 * 120 / 2);
    }
}

TEST(ChannelLoad, IsTheMeanOfAllThatIsSent)
{
    Random random(2);
    ChannelLoad load;
    std::vector<ChannelSignal> sent;
    int silent = 0;
    for (Nanos now = 0; now < 40000; now += 1 + static_cast<Nanos>(random.below(100))) {
        const Interval asked{now - 1 - static_cast<Nanos>(random.below(80)), now};
        double expected = 0;
        for (const ChannelSignal& signal : sent)
            expected += signal.power * share_within(asked, signal.time);
        silent += expected == 0;
        ASSERT_NEAR(load.mean(asked, now - 100), expected, expected == 0 ? 0 : 1e-9);

        const Nanos start = now + static_cast<Nanos>(random.below(200));
        sent.push_back(
            {{start, start + static_cast<Nanos>(random.below(150))}, 0, random.uniform()});
        load.add(sent.back().time, sent.back().power);
    }
    EXPECT_GT(silent, 10);
}

TEST(Cutoff, NearSignalsAreExactAndDistantOnesRightOnAverage)
{
    const Scenario scenario = wide_network("");
    const Links links(scenario);
    const PrimaryUsers users(scenario);
    Spectrum spectrum(scenario, mac_params(scenario), links, users);
    Random random(5);
    std::vector<double> far_heard(links.nodes());
    std::vector<double> far_sent(links.nodes());
    for (Nanos round = 0; round < 120; ++round) {
        const Interval time{round * second, round * second + millisecond};
        // The nodes in the east send more, so a node's distant senders are not those of another.
        std::vector<ChannelSignal> sent;
        for (std::size_t from = 0; from < links.nodes(); ++from)
            if (random.chance(scenario.nodes[from].position_m[0] > 0 ? 0.3 : 0.1))
                spectrum.add(time.start, 0, sent.emplace_back(ChannelSignal{time, from, 0.5}));
        for (std::size_t to = 0; to < links.nodes() && round >= 40; to += 10) {
            double near = 0;
            for (const ChannelSignal& signal : sent)
                (links.is_near(signal.from, to, 0) ? near : far_sent[to]) +=
                    signal.power * links.snr(signal.from, to, 0, 0);
            spectrum.focus(0, time, to, to);
            const double heard = spectrum.mean_from_nodes(to);
            ASSERT_NEAR(spectrum.peak_from_nodes(to), heard, 1e-9 * heard);
            ASSERT_GT(heard, near);
            far_heard[to] += heard - near;
        }
    }
    for (std::size_t to = 0; to < links.nodes(); to += 10)
        EXPECT_NEAR(far_heard[to] / far_sent[to], 1, 0.25) << to;
}

TEST(Cutoff, KeepsTheGoodputOfAWideNetwork)
{
    // Pairs 300 m apart cannot decode each other, so nothing but their interference sets their
    // rates.
    const auto goodput_bps = [](const std::string& cutoff, int pairs) {
        std::vector<double> places_m;
        std::vector<std::pair<int, int>> flows;
        for (int pair = 0; pair < pairs; ++pair) {
            places_m.insert(places_m.end(), {400.0 * pair, 400.0 * pair + 90});
            flows.emplace_back(2 * pair + 1, 2 * pair + 2);
        }
        return simulate(
                   on_a_line("duration_s: 1.5\nair: {cutoff: " + cutoff + "}", places_m, flows))
            .goodput_bps();
    };
    EXPECT_NEAR(goodput_bps("true", 12) / goodput_bps("false", 12), 1, 0.02);
}

} // namespace
} // namespace gr::mcdmac::sim
