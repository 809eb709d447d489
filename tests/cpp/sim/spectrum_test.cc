#include "scenario/profiles.h"
#include "simulation.h"

namespace gr::mcdmac::sim {
namespace {

struct ThreeNeighbours {
    explicit ThreeNeighbours(const std::string& settings)
        : scenario(on_a_line(settings, {0, 100, -100}, {})), links(scenario), users(scenario),
          spectrum(scenario, mac_params(scenario), links, users)
    {
    }

    Scenario scenario;
    Links links;
    PrimaryUsers users;
    Spectrum spectrum;
};

TEST(Spectrum, AddsUpOnlyTheSignalsThatAreOnTogether)
{
    ThreeNeighbours air("air: {interference: 2}\nprimary_users: [{channels: [0], busy: 1}]");
    const double snr = air.links.snr(1, 0, 0, 0);
    air.spectrum.add(0, 0, {{100, 200}, 1, 0.5});
    air.spectrum.add(0, 0, {{200, 300}, 2, 0.25});
    air.spectrum.add(0, 1, {{100, 300}, 2, 0.5});
    air.spectrum.focus(0, {150, 400}, 0, 0);
    EXPECT_DOUBLE_EQ(air.spectrum.peak_from_nodes(0), 0.5 * snr);
    EXPECT_DOUBLE_EQ(air.spectrum.background(), 1 + 2);
    EXPECT_DOUBLE_EQ(air.spectrum.from_primary_users(0).peak, 10);
    EXPECT_DOUBLE_EQ(air.spectrum.mean_from_nodes(0), (0.5 * 50 + 0.25 * 100) / 250 * snr);

    air.spectrum.add(0, 0, {{299, 500}, 1, 0.5});
    air.spectrum.focus(0, {150, 400}, 0, 0);
    EXPECT_DOUBLE_EQ(air.spectrum.peak_from_nodes(0), 0.75 * snr);
    air.spectrum.focus(0, {0, 100}, 0, 0);
    EXPECT_EQ(air.spectrum.peak_from_nodes(0), 0);
}

TEST(Spectrum, OnlyASecondRadioHearsTheControlChannelWhileDataIsSent)
{
    for (const int radios : {1, 2}) {
        ThreeNeighbours air("mac: {radios: " + std::to_string(radios) + "}");
        air.spectrum.add(0, 3, {{100, 200}, 1, 1});
        EXPECT_EQ(air.spectrum.deaf(1, control_channel, {199, 300}), radios == 1);
        EXPECT_TRUE(air.spectrum.deaf(1, 0, {0, 101}));
        EXPECT_FALSE(air.spectrum.deaf(1, 0, {200, 300}));
        EXPECT_FALSE(air.spectrum.deaf(2, 0, {100, 200}));
    }
}

TEST(WakeTimes, AlwaysKnowsTheEarliest)
{
    Random random(4);
    for (const std::size_t count : {1, 2, 7, 100}) {
        WakeTimes timers(count);
        std::vector<Nanos> times(count, never);
        for (int step = 0; step < 2000; ++step) {
            const std::size_t owner = random.below(count);
            times[owner] = random.chance(0.3) ? never : static_cast<Nanos>(random.below(50));
            timers.set(owner, times[owner]);
            const auto first = std::min_element(times.begin(), times.end());
            ASSERT_EQ(timers.earliest(), *first);
            ASSERT_EQ(timers.owner_of_earliest(), static_cast<std::size_t>(first - times.begin()));
        }
    }
}

TEST(EventAir, GivesTheSameReportInStepsOfAnySize)
{
    const Scenario scenario = parse_scenario("duration_s: 2\nplacement: {nodes: 6, flows: 4}\n"
                                             "primary_users: [{channels: all, model: markov}]");
    const auto report = [&](Nanos step) {
        traffic::ScenarioRun run(scenario);
        EventAir air(run);
        while (air.run_until(air.now() + step)) {
        }
        return run.report(air.now(), air.facts());
    };
    EXPECT_EQ(report(777 * microsecond), report(10 * second));
}

} // namespace
} // namespace gr::mcdmac::sim
