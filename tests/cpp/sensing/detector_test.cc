#include "sensing_scene.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::test {
namespace {

// Each is 3 dB down at or near the band's edge.
const std::vector<Droop> droops{
    [](double offset) { return -3 * std::pow(offset / 0.4, 2); },
    [](double offset) { return -3 * std::pow(offset / 0.35, 4); },
    [](double offset) { return -3 * std::abs(offset / 0.5); },
    [](double offset) { return -3 * std::max(0.0, std::abs(offset) - 0.25) / 0.15; },
    [](double offset) { return -1.5 * (1 - std::cos(2 * M_PI * offset)); },
    [](double offset) { return 3 * offset; },
};

TEST(EnergyDetector, FalseAlarmsComeAtTheSetRateAndTheFloorIsTrue)
{
    for (const double rate : {0.01, 0.1}) {
        const auto windows = Stage({}, nullptr, {1e-3, rate}).play(1500);
        EXPECT_NEAR(busy_share(windows, all), rate, 4 * std::sqrt(rate / 9000));
        for (std::size_t index = 200; index < windows.size(); ++index)
            ASSERT_NEAR(to_db(windows[index].noise / Stage::noise), 0, 0.05);
    }
}

TEST(EnergyDetector, IsRightFromItsFirstWindows)
{
    double false_alarms = 0;
    double found = 0;
    constexpr int runs = 40;
    for (int seed = 0; seed < runs; ++seed) {
        const auto windows = Stage({}, nullptr, {}, seed).play(8, on_channels({1}, -6));
        false_alarms += busy_share(windows, all_but({1})) / runs;
        found += busy_share(windows, {1}) / runs;
    }
    EXPECT_LT(false_alarms, 0.02);
    EXPECT_GT(found, 0.95);
}

TEST(EnergyDetector, FindsAWeakUserThatComesAndGoes)
{
    Stage stage;
    std::vector<sensing::SensedWindow> on;
    std::vector<sensing::SensedWindow> off;
    for (int turn = 0; turn < 10; ++turn) {
        for (const auto& window : stage.play(30, on_channels(all, -6)))
            on.push_back(window);
        for (const auto& window : stage.play(30))
            off.push_back(window);
    }
    EXPECT_GT(busy_share(on, all), 0.95);
    EXPECT_LT(busy_share(off, all), 0.02);
}

TEST(EnergyDetector, TellsDroopFromAWeakUserThatNeverLeaves)
{
    const std::vector<std::vector<int>> patterns{{}, {2, 3}, {0, 1, 4}, all};
    for (std::size_t shape = 0; shape <= droops.size(); ++shape)
        for (const std::vector<int>& users : patterns) {
            const Droop droop = shape < droops.size() ? droops[shape] : nullptr;
            const double share = shape % 2 == 0 ? 1 : 0.8;
            const auto windows =
                Stage({}, droop, with_hindsight, shape).play(250, on_channels(users, -6, share));
            for (const int channel : all) {
                const bool used = std::count(users.begin(), users.end(), channel) > 0;
                EXPECT_NEAR(busy_share(windows, {channel}), used ? 1 : 0, 0.04)
                    << "droop " << shape << ", " << users.size() << " users, channel " << channel;
            }
        }
}

TEST(EnergyDetector, FollowsDroopThatLevelsOff)
{
    const std::vector<Droop> shelves{
        [](double offset) { return -3 * std::clamp((std::abs(offset) - 0.2) / 0.1, 0.0, 1.0); },
        [](double offset) { return -3 * std::clamp((std::abs(offset) - 0.24) / 0.11, 0.0, 1.0); },
        [](double offset) { return -3 * std::clamp((std::abs(offset) - 0.28) / 0.07, 0.0, 1.0); },
        [](double offset) { return -1.5 * (1 + std::tanh((std::abs(offset) - 0.3) / 0.05)); },
    };
    for (std::size_t shape = 0; shape < shelves.size(); ++shape) {
        const auto windows =
            Stage({}, shelves[shape], with_hindsight).play(300, on_channels({2}, -6));
        EXPECT_LT(busy_share(windows, all_but({2})), 0.02) << shape;
        EXPECT_GT(busy_share(windows, {2}), 0.95) << shape;
    }
}

TEST(EnergyDetector, NarrowUsersDoNotBendTheFloor)
{
    const Scene scene{{{0, -6, 0.002, 0.3}, {1, -3, 0.45, -0.2}, {3, 30, 0.1, 0.25}, {5, 40, 1}}};
    const auto windows = Stage({}, droops[0], with_hindsight).play(400, scene);
    EXPECT_GT(busy_share(windows, {0}), 0.8); // two bins of noise fade, as a tone would not
    EXPECT_GT(busy_share(windows, {1, 3, 5}), 0.99);
    EXPECT_LT(busy_share(windows, {2, 4}), 0.02);
}

TEST(EnergyDetector, FollowsStepsOfTheNoiseAndKeepsAConstantUserBusy)
{
    for (const double step_db : {-10.0, -1.0, 0.3, 1.0, 3.0, 10.0}) {
        Stage stage({}, droops[0], step_db > 3 ? following_any_rise : sensing::DetectorSettings{});
        Scene scene = on_channels({2}, std::max(step_db, 0.0) - 3);
        stage.play(150, scene);
        scene.noise_db = step_db;
        stage.play(step_db > 0 ? 40 : 5, scene);
        const auto windows = stage.play(300, scene);
        EXPECT_LT(busy_share(windows, all_but({2})), 0.02) << step_db;
        EXPECT_GT(busy_share(windows, {2}), 0.99) << step_db;
    }
}

TEST(EnergyDetector, FollowsAnyChangeOfGainWithinTheLongestSignalIfAllowed)
{
    Stage stage({}, nullptr, following_any_rise);
    stage.play(50);
    stage.play(275, {{}, 40});
    const auto windows = stage.play(200, {{}, 40});
    EXPECT_LT(busy_share(windows, all), 0.02);
    EXPECT_NEAR(to_db(windows.back().noise / Stage::noise), 40, 0.1);
    EXPECT_EQ(stage.detector().rise().followed, 1);
    EXPECT_NEAR(stage.detector().rise().followed_db, 40, 0.1);
}

TEST(EnergyDetector, OneWindowInEightFollowsTheNoiseWithinASlotOrTheLongestSignal)
{
    for (const auto& [step_db, settling] : {std::pair{-1, 40}, {1, 195}, {10, 195}, {40, 280}}) {
        Stage stage({}, droops[0], step_db > 3 ? following_any_rise : sensing::DetectorSettings{});
        Scene scene = on_channels({2}, std::max(step_db, 0) - 3);
        EXPECT_EQ(stage.play_sparsely(256 + 400, scene).size(), 256 + 400 / 8);
        scene.noise_db = step_db;
        stage.play_sparsely(settling, scene);
        const auto windows = stage.play_sparsely(2400, scene);
        EXPECT_LT(busy_share(windows, all_but({2})), 0.02) << step_db;
        EXPECT_GT(busy_share(windows, {2}), 0.99) << step_db;
    }
}

TEST(EnergyDetector, ItsOwnBurstsAndCccTrafficLeaveTheFloorAlone)
{
    Stage stage;
    Scene burst = on_channels({0, 1, 2, 3, 4}, 50);
    burst.noise_db = 2; // the transmitter's own noise, over the whole band
    std::vector<sensing::SensedWindow> in_periods;
    for (int slot = 0; slot < 6; ++slot) {
        for (const auto& window : stage.play(4, on_channels({5}, -6)))
            in_periods.push_back(window);
        stage.play(36, on_channels({control_channel, 5}, 3));
        EXPECT_NEAR(to_db(stage.play(160, burst).back().noise / Stage::noise), 0, 0.2);
    }
    EXPECT_LT(busy_share(in_periods, all_but({5})), 0.03);
    EXPECT_GT(busy_share(in_periods, {5}), 0.95);
}

TEST(EnergyDetector, ABusyCccFromTheStartIsNotTheFloor)
{
    const auto windows = Stage().play(200, on_channels({control_channel, 3}, 0));
    EXPECT_NEAR(to_db(windows.back().noise / Stage::noise), 0, 0.2);
    EXPECT_EQ(busy_share(windows, {3}), 1);
    EXPECT_LT(busy_share(windows, all_but({3})), 0.02);
}

TEST(EnergyDetector, NeedsNoCccInTheBand)
{
    Band band;
    band.control_hz = 433e6;
    EXPECT_GT(busy_share(Stage(band, nullptr, with_hindsight).play(400, on_channels(all, -6)), all),
              0.95);

    band = {915e6, 2.5e6, 1.25e6, 433e6, {914.375e6, 915.625e6}}; // and no room for a reference
    Stage stage(band);
    EXPECT_LT(busy_share(stage.play(300), {0, 1}), 0.025);
    EXPECT_EQ(busy_share(stage.play(400, on_channels({0, 1}, 0)), {0, 1}), 1);
}

TEST(EnergyDetector, ServesSixtyFourChannels)
{
    const auto windows = Stage(band_of(80e6, 1e6, 64, 0.5e6), droops[0], with_hindsight)
                             .play(100, on_channels({7, 8, 40}, -6));
    EXPECT_GT(busy_share(windows, {7, 8, 40}), 0.95);
    EXPECT_LT(busy_share(windows, {0, 6, 9, 20, 31, 32, 39, 41, 50, 63}), 0.02);
}

TEST(EnergyDetector, AWindowWithMissingSamplesIsNeverIdleAndTeachesNothing)
{
    Stage stage;
    stage.play(100);
    EXPECT_EQ(busy_share(stage.play(5, {{}, -20}, true), all), 1);
    stage.detector().reset();
    const auto windows = stage.play(100);
    EXPECT_FALSE(windows[0].complete);
    EXPECT_EQ(busy_share({windows[0]}, all), 1);
    EXPECT_LT(busy_share({windows.begin() + 1, windows.end()}, all), 0.025);
}

TEST(EnergyDetector, IgnoresDcThroughTheChannelizerButNotAWeakTone)
{
    const Band dc_in_a_channel = band_of(12.5e6, 1.25e6, 6);
    for (const auto& [band, spur_hz] : {std::pair{Band{}, 10e3}, {dc_in_a_channel, 0}}) {
        Samples wide = tone(2000000, spur_hz / band.sample_rate_hz, std::sqrt(1e-3F));
        const Samples user = tone(
            wide.size(), (band.data_hz[5] + 1e5 - band.center_hz) / band.sample_rate_hz, 5e-4F);
        Random random(4);
        for (std::size_t index = 0; index < wide.size(); ++index)
            wide[index] += user[index] + Sample(std::polar(std::sqrt(1e-5 * random.exponential()),
                                                           2 * M_PI * random.uniform()));
        const auto windows = sensed_wide(band, wide);
        EXPECT_LT(busy_share(windows, all_but({5})), 0.025);
        EXPECT_GT(busy_share(windows, {5}), 0.95);
        EXPECT_NEAR(to_db(windows.back().noise / 1e-6), 0, 0.1);
    }
}

TEST(EnergyDetector, ExactZerosAreIdle)
{
    const auto windows = sensed_wide({}, Samples(60000));
    EXPECT_EQ(busy_share(windows, all), 0);
    EXPECT_GT(windows.back().noise, 0);
    EXPECT_EQ(windows.back().end, 5000);
}

TEST(EnergyDetector, RefusesImpossibleSettings)
{
    for (const sensing::DetectorSettings& settings :
         {sensing::DetectorSettings{1e-6}, {NAN}, {100}, {1e-3, 0}, {1e-3, 1}, {1e-3, NAN}})
        EXPECT_THROW(sensing::EnergyDetector({}, settings), std::invalid_argument);
}

} // namespace
} // namespace gr::mcdmac::test
