#include "../busy_time.h"
#include "../sensing/sensing_scene.h"
#include "listening.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::test {
namespace {

struct Sensed {
    std::vector<sensing::SensedWindow> windows;
    std::uint64_t carriers = 0;
};

Sensed sense_air(const Scenario& scenario, int milliseconds)
{
    Listener listener(scenario);
    phy::Channelizer channelizer(scenario.band);
    sensing::EnergyDetector detector(scenario.band);
    phy::Demodulator demodulator;
    phy::DemodulatorReports reports;
    Sensed sensed;
    for (int step = 0; step < milliseconds; ++step)
        channelizer.push(listener.hear(12500, {}, step * 12500).data(), 12500,
                         [&](const phy::ChannelBlock& block) {
                             detector.push(block, sensed.windows);
                             demodulator.push(block.streams[0], block.count, reports);
                         });
    sensed.carriers = reports.carrier.size();
    return sensed;
}

TEST(AirNoise, IsGaussianAtItsLevelAndDiffersBetweenNodesAndSeeds)
{
    Scenario scenario = pair_at(30);
    const Samples noise = Listener(scenario).hear(500000);
    const double power = mean_power(noise, 0, noise.size());
    EXPECT_NEAR(to_db(power / channel_noise), 10, 0.05);
    const auto beyond = std::count_if(noise.begin(), noise.end(),
                                      [&](Sample sample) { return std::norm(sample) > 5 * power; });
    EXPECT_NEAR(beyond / (500000 * std::exp(-5)), 1, 0.1);

    EXPECT_EQ(Listener(scenario).hear(1)[0], noise[0]);
    EXPECT_NE(Listener(scenario, 0).hear(1)[0], noise[0]);
    scenario.seed = 2;
    EXPECT_NE(Listener(scenario).hear(1)[0], noise[0]);
}

TEST(AirNoise, GivesTheDetectorItsSetRateAndLooksLikeNoFrame)
{
    Scenario scenario = pair_at(30);
    scenario.primary_users.push_back({{0}, PrimaryUserSpec::Model::slotted, 1, 20});
    const Sensed sensed = sense_air(scenario, 1500);
    EXPECT_NEAR(busy_share(sensed.windows, {1, 2, 3, 4, 5}), 0.01, 0.004);
    EXPECT_EQ(sensed.carriers, 0U);
}

TEST(AirPrimaryUsers, HaveTheirPowerAndSpareTheirNeighbours)
{
    Scenario scenario = pair_at(30);
    scenario.primary_users.push_back({{1, 3}, PrimaryUserSpec::Model::slotted, 1, 50});
    const Samples wide = Listener(scenario).hear(1 << 19);
    for (int channel = 0; channel < 6; ++channel)
        EXPECT_NEAR(
            to_db(channel_power(wide.data(), 1 << 19, scenario.band, channel, 0.9) / channel_noise),
            channel == 1 || channel == 3 ? 50 : to_db(0.9), 0.2);
}

TEST(AirPrimaryUsers, AreHeardWhenTheScheduleSaysAndOnlyThen)
{
    Scenario scenario = pair_at(30);
    scenario.primary_users.push_back({{0, 2, 3}, PrimaryUserSpec::Model::markov, 0.5, 30, 0.01});
    const sim::PrimaryUsers schedule(scenario);
    std::array<int, 2> judged{};
    for (const sensing::SensedWindow& window : sense_air(scenario, 200).windows)
        for (int channel = 0; channel < 6; ++channel) {
            const Nanos busy = busy_time(schedule, channel, {window.start * 800, window.end * 800});
            if (busy == 0 || busy == millisecond) {
                EXPECT_EQ(window.power[channel] > 1.2 * channel_noise, busy > 0);
                ++judged.at(busy > 0);
            }
        }
    EXPECT_GT(std::min(judged[0], judged[1]), 100);
}

TEST(AirFrontEnd, GainDcAndDroopAreAsStated)
{
    Scenario scenario = pair_at(30);
    scenario.nodes[1].rx_gain_db = -10;
    scenario.nodes[1].dc_offset_db = 30;
    scenario.nodes[1].edge_droop_db = 3;
    Listener listener(scenario);
    listener.receiver.set_gain_db(4);
    const Samples wide = listener.hear(1 << 19);
    const auto level_db = [&](double low, double high) {
        return to_db(power_between(wide.data(), 1 << 19, low, high) / channel_noise);
    };
    EXPECT_NEAR(level_db(-1e-5, 1e-5), 24, 0.1);
    EXPECT_NEAR(level_db(0.001, 0.051), -6 + to_db(0.5), 0.2);
    EXPECT_NEAR(level_db(-0.425, -0.375), -9 + to_db(0.5), 0.2);
}

TEST(AirFrontEnd, IqImbalanceMakesTheTextbookImage)
{
    Scenario scenario = pair_at(10);
    scenario.nodes[1].iq_gain_db = 0.5;
    scenario.nodes[1].iq_phase_deg = 3;
    const Samples wide =
        Listener(scenario).hear(16384, {emission_of(tone(16384, 0.125, 0.15F), scenario.band)});
    const double gain = std::pow(10, 0.5 / 20);
    const double cross = 2 * gain * std::cos(3 * M_PI / 180);
    EXPECT_NEAR(to_db(power_between(wide.data(), 16384, -0.126, -0.124) /
                      power_between(wide.data(), 16384, 0.124, 0.126)),
                to_db((1 - cross + gain * gain) / (1 + cross + gain * gain)), 0.1);
}

TEST(AirFrontEnd, OnlyTooMuchGainClips)
{
    Scenario scenario = pair_at(0);
    const std::vector<air::Emission> loudest{
        emission_of(burst_of(scenario.band, {{2, 7, 1, Bytes(500)}}), scenario.band)};
    const auto peak = [&] {
        float largest = 0;
        for (const Sample sample : Listener(scenario).hear(20000, loudest))
            largest = std::max({largest, std::abs(sample.real()), std::abs(sample.imag())});
        return largest;
    };
    EXPECT_LT(peak(), 0.5);
    scenario.nodes[1].rx_gain_db = 30;
    EXPECT_EQ(peak(), 1);
}

} // namespace
} // namespace gr::mcdmac::test
