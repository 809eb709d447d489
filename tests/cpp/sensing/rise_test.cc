// A rise of the whole band is a user until someone says otherwise.
#include "sensing_scene.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::test {
namespace {

Scene wide_user(double snr_db) { return {{}, to_db(1 + from_db(snr_db))}; }

TEST(WideUser, IsBusyForAsLongAsItLasts)
{
    for (const auto& [snr_db, start_ms] : {std::pair{2, 300}, {10, 10}, {10, 300}, {30, 100}}) {
        Stage stage;
        stage.play(start_ms);
        EXPECT_EQ(busy_share(stage.play_sparsely(3000, wide_user(snr_db)), all), 1) << snr_db;
        EXPECT_NEAR(stage.detector().rise().unexplained_db, wide_user(snr_db).noise_db, 0.2);
        stage.play(20);
        EXPECT_LT(busy_share(stage.play(200), all), 0.025) << snr_db;
        EXPECT_EQ(stage.detector().rise().unexplained_db, 0);
        EXPECT_EQ(stage.detector().rise().followed, 0);
    }
}

TEST(WideUser, ThatComesAndGoesIsNotTakenForUnsteadyNoise)
{
    for (const int period_ms : {4, 20, 200}) {
        const auto is_on = [&](int ms) { return ms >= 50 && ms % period_ms >= period_ms / 4; };
        const auto windows =
            Stage().play_script(800, [&](int ms) { return is_on(ms) ? wide_user(3) : Scene{}; });
        for (int ms = 0; ms < 800; ++ms)
            ASSERT_TRUE(!is_on(ms) || busy_share({windows[ms]}, all) == 1) << period_ms;
    }
}

TEST(WideUser, CannotCreepInByStepsOrSlowly)
{
    for (const int step_ms : {1, 400}) {
        Stage stage;
        stage.play(300);
        for (int ms = 0; ms < 2000; ms += step_ms)
            stage.play_sparsely(step_ms, {{}, 8.0 * (ms + step_ms) / 2000});
        stage.play_sparsely(300, {{}, 8});
        EXPECT_EQ(busy_share(stage.play(100, {{}, 8}), all), 1) << step_ms;
        EXPECT_NEAR(stage.detector().rise().unexplained_db, 8, 0.3) << step_ms;
    }
}

TEST(WideUser, IsBusyInUnsteadyNoiseToo)
{
    Stage stage;
    const auto ripple = [](int ms) { return Scene{{}, 0, 3 * std::sin(0.6 * ms)}; };
    stage.play_script(300, ripple);
    const auto windows = stage.play_script(1000, [&](int ms) {
        return Scene{{}, 7, ripple(ms).gain_db};
    });
    EXPECT_EQ(busy_share(windows, all), 1);
}

TEST(WideUser, ThatFadesOnEachChannelIsNotTakenForPulsedNoise)
{
    for (const double snr_db : {2, 8}) {
        Random random(2);
        Stage stage;
        stage.play(300);
        std::vector<sensing::SensedWindow> late;
        for (int ms = 0; ms < 5000; ++ms) {
            Scene scene;
            for (const int stream : {control_channel, 0, 1, 2, 3, 4, 5})
                scene.occupants.push_back({stream, snr_db + to_db(random.exponential()), 1});
            for (const sensing::SensedWindow& window : stage.play_sparsely(1, scene))
                if (ms >= 4000)
                    late.push_back(window);
        }
        // At 2 dB it lies under -6 dB for a seventh of the time.
        EXPECT_GT(busy_share(late, all), 0.8) << snr_db;
    }
}

TEST(WideUser, FromTheStartIsSeenWhereItEndsWithinTheCcc)
{
    for (const auto& [snr_db, share] : {std::pair{10, 0.6}, {25, 0.35}}) {
        Scene scene = on_channels(all, snr_db, 1);
        scene.occupants.push_back({control_channel, snr_db + to_db(share), share, 0.5 - share / 2});
        EXPECT_EQ(busy_share(Stage().play(300, scene), all), 1) << snr_db;
    }
}

TEST(SlowRise, ThatIsFollowedIsCounted)
{
    Stage stage({}, nullptr, following_any_rise);
    stage.play(100);
    stage.play_script(900, [](int ms) { return Scene{{}, std::min(ms / 150.0, 5.0)}; });
    EXPECT_EQ(stage.detector().rise().followed, 1);
    EXPECT_NEAR(stage.detector().rise().followed_db, 4, 1);
}

TEST(WideUser, FromTheStartIsSeenAgainstAKnownNoiseLevel)
{
    Stage stage({}, nullptr, with_spec({0, {}, to_db(Stage::noise) + 0.5}));
    EXPECT_EQ(busy_share(stage.play(400, wide_user(6)), all), 1);
    EXPECT_NEAR(stage.detector().rise().unexplained_db, wide_user(6).noise_db - 0.5, 0.3);
    const auto windows = stage.play(300, on_channels({4}, -6));
    EXPECT_LT(busy_share(windows, all_but({4})), 0.025);
    EXPECT_GT(busy_share(windows, {4}), 0.95);
    EXPECT_EQ(stage.detector().rise().unexplained_db, 0);
}

TEST(WideUser, FromTheStartIsSeenOnceItHasPaused)
{
    Stage stage;
    stage.play(300, wide_user(10));
    stage.play(40);
    EXPECT_EQ(busy_share(stage.play(500, wide_user(10)), all), 1);
}

TEST(KnownNoise, LeavesRoomForWhatAnAntennaAdds)
{
    Stage stage({}, nullptr, with_spec({0, {}, to_db(Stage::noise) - 2.5}));
    EXPECT_LT(busy_share(stage.play(300), all), 0.02);
}

TEST(GainChanged, MakesThePresentLevelTheNoise)
{
    Stage stage({}, nullptr, with_spec({0, {}, to_db(Stage::noise)}));
    Scene scene = on_channels({2}, 0);
    stage.play(300, scene);
    scene.gain_db = 20;
    EXPECT_EQ(busy_share(stage.play(400, scene), all), 1);
    stage.detector().gain_changed();
    stage.play(10, scene);
    const auto windows = stage.play(300, scene);
    EXPECT_LT(busy_share(windows, all_but({2})), 0.02);
    EXPECT_EQ(busy_share(windows, {2}), 1);
    EXPECT_EQ(stage.detector().rise().unexplained_db, 0);
}

TEST(Startup, AFewFaintWindowsAreNotTheFloorForGood)
{
    Stage stage;
    stage.play(2, {{}, -12});
    stage.play(20);
    EXPECT_LT(busy_share(stage.play(300), all), 0.02);
}

} // namespace
} // namespace gr::mcdmac::test
