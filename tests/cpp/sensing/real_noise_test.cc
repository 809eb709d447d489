// Noise as real receivers have it: unsteady, pulsed or coloured.
#include "sensing_scene.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::test {
namespace {

using Windows = std::vector<sensing::SensedWindow>;

const Band narrow_band = [] {
    Band band{0, 1e6, 1e5, -3.5e5, {}};
    for (const int channel : all)
        band.data_hz.push_back((channel - 2.5) * 1e5);
    return band;
}();

void expect_only_busy(const Windows& windows, const std::vector<int>& users, double false_alarms)
{
    EXPECT_LT(busy_share(windows, all_but(users)), false_alarms);
    EXPECT_GT(busy_share(windows, users), 0.95);
}

TEST(UnsteadyNoise, AGainRippleCostsNoFalseAlarmsAndHidesNoWeakUser)
{
    for (const auto& [db, hz] : {std::pair{1.0, 100}, {0.3, 250}, {2, 7}, {3, 125}}) {
        SCOPED_TRACE(hz);
        Stage stage;
        const auto script = [db = db, hz = hz](int ms) {
            Scene scene = on_channels({1, 4}, -6);
            scene.gain_db = db * std::sin(2e-3 * M_PI * hz * ms + 1);
            return scene;
        };
        const Windows windows = stage.play_script(900, script);
        expect_only_busy({windows.begin() + 150, windows.end()}, {1, 4}, 0.025);
    }
}

TEST(UnsteadyNoise, ARippleThatBeginsLateIsLearnedWithinASecond)
{
    Stage stage;
    const auto script = [](int ms) {
        Scene scene = on_channels({3}, -6);
        scene.gain_db = std::sin(0.2 * M_PI * ms);
        return scene;
    };
    stage.play(300, on_channels({3}, -6));
    stage.play_script(1000, script);
    expect_only_busy(stage.play_script(500, script), {3}, 0.03);
}

TEST(UnsteadyNoise, UsersOnEveryChannelAreNoGain)
{
    const auto windows = Stage().play_script(900, [](int ms) {
        // The CCC is in use a third of the time.
        Scene scene = on_channels(ms < 300 ? std::vector<int>{} : all, -3);
        if (ms % 30 < 10)
            scene.occupants.push_back({control_channel, 10});
        scene.gain_db = std::sin(0.2 * M_PI * ms);
        return scene;
    });
    EXPECT_GT(busy_share({windows.begin() + 300, windows.end()}, all), 0.95);
}

TEST(UnsteadyNoise, PulsesThatHitEachChannelDifferentlyWidenTheThreshold)
{
    Random random(3);
    const auto script = [&](int ms) {
        Scene scene = on_channels(ms < 20 ? std::vector<int>{} : std::vector{2}, 1);
        const double pulses = random.exponential();
        for (const int stream : {control_channel, 0, 1, 2, 3, 4, 5})
            scene.occupants.push_back({stream, to_db(0.15 * (pulses + random.exponential())), 1});
        return scene;
    };
    const Windows windows = Stage(narrow_band).play_script(2000, script);
    expect_only_busy({windows.begin() + 20, windows.end()}, {2}, 0.025);
}

TEST(UnsteadyNoise, WeakUsersThatFlickerAreNotTakenForIt)
{
    Random random(5);
    std::vector<std::vector<int>> users;
    const Windows windows = Stage().play_script(1200, [&](int) {
        std::vector<int>& on = users.emplace_back();
        std::copy_if(all.begin(), all.end(), std::back_inserter(on),
                     [&](int) { return random.chance(0.5); });
        return on_channels(on, -6);
    });
    double found = 0;
    double total = 0;
    for (std::size_t ms = 0; ms < windows.size(); ++ms)
        for (const int channel : users[ms]) {
            found += windows[ms].busy[channel];
            ++total;
        }
    EXPECT_GT(found / total, 0.98);
}

TEST(UnsteadyNoise, AStartAmongWideBurstsSeldomLeavesAChannelOnATrough)
{
    constexpr int starts = 40;
    double false_alarms = 0;
    for (int seed = 0; seed < starts; ++seed) {
        Random random(seed);
        const double phase = 6.28 * random.uniform();
        const auto script = [&](int ms) {
            Scene scene{{}, 0, 3 * std::sin(0.5 * ms + phase)};
            // The bursts fill windows in whole or in part, and their skirts cover the band.
            if (ms < 100 && ms % 10 < 6) {
                const double snr_db = 12 + to_db(random.uniform());
                for (const int stream : {control_channel, 0, 1, 2, 3, 4, 5})
                    scene.occupants.push_back({stream, snr_db + 3 * stream, 1});
            }
            return scene;
        };
        const Windows windows = Stage(narrow_band, nullptr, {}, seed).play_script(350, script);
        false_alarms += busy_share({windows.begin() + 200, windows.end()}, all) / starts;
    }
    EXPECT_LT(false_alarms, 0.025);
}

TEST(UnsteadyNoise, ADipDoesNotLeaveTheFloorLow)
{
    for (const auto& [start_ms, length_ms] : {std::pair{100, 8}, {400, 60}}) {
        Stage stage;
        stage.play(start_ms);
        stage.play(length_ms, {{}, -4.5});
        EXPECT_LT(busy_share(stage.play(300), all), 0.02) << length_ms;
    }
}

TEST(UnsteadyNoise, AReceiverThatAStrongSignalCompressesKeepsItsFloor)
{
    Stage stage;
    stage.play(100);
    Scene blocker = on_channels({0}, 45);
    blocker.gain_db = -8;
    EXPECT_LT(busy_share(stage.play(400, blocker), all_but({0})), 0.02);
    EXPECT_LT(busy_share(stage.play(200), all), 0.02);
}

TEST(OwnBursts, TeachNothingHoweverTheReceiverDucks)
{
    for (const double duck_db : {1, 6}) {
        Stage stage;
        Windows listening;
        for (int slot = 0; slot < 5; ++slot) {
            for (const auto& window : stage.play(40, on_channels({5}, -6)))
                listening.push_back(window);
            stage.play(160, {{}, 0, -duck_db, true});
        }
        expect_only_busy(listening, {5}, 0.02);
        EXPECT_NEAR(to_db(listening.back().noise / Stage::noise), 0, 0.1);
    }
}

TEST(ColouredNoise, RipplesAcrossTheBandAreNotUsers)
{
    const std::vector<Droop> colours{
        [](double offset) { return std::sin(2 * M_PI * offset / 0.25 + 0.5); },
        [](double offset) { return 2 * std::sin(2 * M_PI * offset / 0.3); },
        [](double offset) { return 2 * std::sin(2 * M_PI * offset / 0.5 + 1); },
        [](double offset) { return std::sin(2 * M_PI * offset / 0.1 + 1); },
        [](double offset) { return 5 * std::sin(2 * M_PI * offset / 1.3 + 1) - 5; },
    };
    for (std::size_t colour = 0; colour < colours.size(); ++colour) {
        SCOPED_TRACE(colour);
        Stage stage({}, colours[colour], with_hindsight);
        EXPECT_LT(busy_share(stage.play(200), all), 0.025);
        expect_only_busy(Stage({}, colours[colour], with_hindsight).play(200, on_channels({3}, 0)),
                         {3}, 0.025);
    }
}

TEST(Margin, RaisesTheThresholdByThatManyDecibels)
{
    // These add 1.5 and 2.5 dB; the threshold lies 0.3 dB over the floor, and the margin over that.
    Stage stage({}, nullptr, with_spec({1.7, {}, {}}));
    stage.play(100);
    const double in_filter_db = -0.55; // the filter passes all of a user, but 88% of the noise
    const Windows windows = stage.play(200, {{{1, to_db(from_db(1.5) - 1) + in_filter_db},
                                              {4, to_db(from_db(2.5) - 1) + in_filter_db}}});
    EXPECT_EQ(busy_share(windows, all_but({4})), 0);
    EXPECT_EQ(busy_share(windows, {4}), 1);
}

} // namespace
} // namespace gr::mcdmac::test
