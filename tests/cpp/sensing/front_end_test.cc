// What a receiver adds by itself, on wide samples through the channelizer.
#include "sensing_scene.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::test {
namespace {

constexpr int wide_samples = 1 << 21; // 168 ms
constexpr double channel_noise = 1e-6;

// White noise, and users over 80% of their channels.
Samples wide_air(const Band& band, const std::vector<Occupant>& users)
{
    const double width = band.channel_width_hz / band.sample_rate_hz;
    std::vector<double> density(wide_samples, channel_noise / width);
    for (const Occupant& user : users) {
        const double center = (band.data_hz[user.channel] - band.center_hz) / band.sample_rate_hz;
        for (auto bin = std::lround((center - 0.4 * width) * wide_samples);
             bin < std::lround((center + 0.4 * width) * wide_samples); ++bin)
            density[(bin + wide_samples) % wide_samples] +=
                channel_noise * from_db(user.snr_db) / (0.8 * width);
    }
    Random random(9);
    Samples bins(wide_samples);
    for (int bin = 0; bin < wide_samples; ++bin)
        bins[bin] = std::polar(
            static_cast<float>(std::sqrt(density[bin] * random.exponential() / wide_samples)),
            static_cast<float>(2 * M_PI * random.uniform()));
    Samples wide(wide_samples);
    phy::Fft(wide_samples, phy::Fft::Direction::inverse)(bins.data(), wide.data());
    return wide;
}

Samples unbalanced(Samples wide, double gain_db, double phase_degrees)
{
    const Sample branch = std::polar(static_cast<float>(from_db(gain_db / 2)),
                                     static_cast<float>(phase_degrees * M_PI / 180));
    for (Sample& sample : wide)
        sample = {sample.real(), (branch * sample).imag()};
    return wide;
}

TEST(IqImage, IsNoUserButHidesNone)
{
    const Samples wide = wide_air({}, {{0, 25}, {1, 40}, {2, 25}, {3, -6}});
    for (const auto& [gain_db, degrees] : {std::pair{0.3, 3.0}, {-1, 5}}) {
        const auto windows = sensed_wide({}, unbalanced(wide, gain_db, degrees));
        EXPECT_LT(busy_share(windows, {4, 5}), 0.025) << gain_db;
        EXPECT_GT(busy_share(windows, {0, 1, 2, 3}), 0.99) << gain_db;
    }
}

TEST(IqImage, IsFoundWhereChannelsAreNotExactMirrors)
{
    Band band;
    band.center_hz += 0.15 * band.channel_width_hz;
    const auto windows = sensed_wide(band, unbalanced(wide_air(band, {{1, 30}}), 0.3, 3));
    EXPECT_LT(busy_share(windows, all_but({1})), 0.025);
}

TEST(IqImage, ASignalThatIsSymmetricAboutTheCentreIsNotOne)
{
    Samples wide = wide_air({}, {{1, 10}});
    for (Sample& sample : wide)
        sample += 0.3F * std::conj(sample);
    EXPECT_EQ(busy_share(sensed_wide({}, wide), {1, 4}), 1);
}

TEST(Spurs, AreBusyUntilDeclaredAndThenHideNoUser)
{
    const Band band;
    Samples wide = wide_air(band, {{2, -6}});
    SensingSpec spec;
    const std::vector<std::pair<int, double>> spurs{{0, 0}, {1, 30}, {2, 0}, {3, 10},
                                                    {3, 0}, {4, 0},  {5, 0}};
    for (const auto& [channel, snr_db] : spurs) {
        const double hz =
            band.data_hz[channel] + 131e3 * static_cast<double>(spec.spurs_hz.size()) - 400e3;
        const Samples spur = tone(wide.size(), (hz - band.center_hz) / band.sample_rate_hz,
                                  static_cast<float>(std::sqrt(channel_noise * from_db(snr_db))));
        std::transform(wide.begin(), wide.end(), spur.begin(), wide.begin(), std::plus<>());
        spec.spurs_hz.push_back(std::round(hz / 1e3) * 1e3 + 400); // as a user might read it off
    }
    EXPECT_GT(busy_share(sensed_wide(band, wide), all), 0.99);
    const auto windows = sensed_wide(band, wide, with_spec(spec));
    EXPECT_LT(busy_share(windows, all_but({2})), 0.025);
    EXPECT_GT(busy_share(windows, {2}), 0.95);
}

TEST(Skipping, ChangesNoVerdict)
{
    Samples wide = wide_air({}, {{1, -11}, {4, -9}});
    const Samples once = wide;
    for (int repeat = 0; repeat < 2; ++repeat)
        wide.insert(wide.end(), once.begin(), once.end());
    const auto every = sensed_wide({}, wide);

    sensing::EnergyDetector detector{Band{}};
    std::vector<sensing::SensedWindow> some;
    phy::Channelizer(Band{}).push(wide.data(), wide.size(), [&](const phy::ChannelBlock& block) {
        if (detector.learns_from(block) || block.first / 5000 % 10 == 0)
            detector.push(block, some);
        else
            detector.skip(block);
    });
    EXPECT_LT(some.size(), every.size() - 150);
    for (const sensing::SensedWindow& window : some) {
        const sensing::SensedWindow& same = every.at(window.start / 1250);
        ASSERT_EQ(window.floor, same.floor);
        ASSERT_EQ(window.busy, same.busy);
    }
}

} // namespace
} // namespace gr::mcdmac::test
