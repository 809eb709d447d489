#include "../scratch_folder.h"
#include "air/virtual_air.h"
#include "listening.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::test {
namespace {

// An endless carrier from one node, at P_max.
air::Emission carrier_from(std::size_t node, const Band& band, double cycles_per_sample)
{
    return {node,
            tuning_of(band),
            -millisecond,
            std::int64_t{1} << 50,
            0,
            [=](std::int64_t first, std::size_t count, Sample* out) {
                for (std::size_t index = 0; index < count; ++index)
                    out[index] =
                        0.15F * tone_at(cycles_per_sample * static_cast<double>(first + index));
            }};
}

double cycles_of(const Band& band, int channel)
{
    return (band.channel_hz(channel) - band.center_hz) / band.sample_rate_hz;
}

// The complex amplitude of a carrier in `count` samples from `first`.
std::complex<double> amplitude_at(const Samples& heard, std::int64_t heard_from, std::size_t first,
                                  std::size_t count, double cycles_per_sample)
{
    std::complex<double> sum;
    for (std::size_t index = first; index < first + count; ++index)
        sum +=
            heard.at(index) * tone_at(-cycles_per_sample * static_cast<double>(heard_from + index));
    return sum / static_cast<double>(count);
}

TEST(AirSchedule, ATenthOfAMillisecondIsHeardInItsPlaceAtItsPower)
{
    Scenario scenario = pair_at(30);
    scenario.primary_users.push_back({{2}, PrimaryUserSpec::Model::schedule, 0, 40});
    for (Nanos start = 1'013'040; start < 60 * millisecond; start += millisecond)
        scenario.primary_users[0].on.push_back({start, start + 100 * microsecond});
    const Samples wide = Listener(scenario).hear(60 * 12500);
    const Samples noise = Listener(pair_at(30)).hear(wide.size());

    double power = 0;
    std::size_t silent_from = 0;
    for (const Interval on : scenario.primary_users[0].on) {
        const std::size_t first = on.start / 80;
        ASSERT_TRUE(std::equal(&wide[silent_from], &wide[first], &noise[silent_from]));
        power += mean_power(wide, first + 50, first + 1200) / 59;
        silent_from = first + 1251;
    }
    EXPECT_NEAR(to_db(power / channel_noise), 40, 0.3);
    for (const int neighbour : {1, 3})
        EXPECT_NEAR(channel_db(wide, 0, 1 << 19, scenario.band, neighbour, 0.8), to_db(0.8), 0.15);
}

TEST(AirPhaseNoise, IsARandomWalkOfBothEndsLinewidths)
{
    for (const auto& [sender_hz, receiver_hz] : {std::pair{100, 0}, {0, 100}, {30, 300}}) {
        Scenario scenario = pair_at(1);
        scenario.nodes[0].phase_noise_hz = sender_hz;
        scenario.nodes[1].phase_noise_hz = receiver_hz;
        const Samples heard = Listener(scenario).hear(1 << 20, {carrier_from(0, scenario.band, 0)});
        for (const std::size_t lag : {500, 2000}) {
            double variance = 0;
            for (std::size_t index = lag; index < heard.size(); ++index)
                variance += std::pow(std::arg(heard[index] * std::conj(heard[index - lag])), 2);
            variance /= static_cast<double>(heard.size() - lag);
            // The noise, 45 dB down in the whole band, adds its share.
            EXPECT_NEAR(variance /
                            (2 * M_PI * (sender_hz + receiver_hz) * lag / 12.5e6 + from_db(-45)),
                        1, 0.15);
        }
    }
}

TEST(AirPhaseNoise, CancelsInANodesOwnSignal)
{
    Scenario scenario = pair_at(1);
    scenario.nodes[1].phase_noise_hz = 1000;
    const Samples heard = Listener(scenario).hear(100000, {carrier_from(1, scenario.band, 0)});
    EXPECT_NEAR(to_db(std::norm(amplitude_at(heard, 0, 0, heard.size(), 0)) / channel_noise), 50,
                0.05);
}

TEST(AirImpulses, HaveTheirRateLengthAndLevel)
{
    Scenario scenario = pair_at(30);
    scenario.nodes[1].impulse_rate_hz = 5000;
    scenario.nodes[1].impulse_s = 2e-6;
    scenario.nodes[1].impulse_db = 40;
    const Samples heard = Listener(scenario).hear(2'500'000);
    const Samples noise = Listener(pair_at(30)).hear(heard.size());
    double hit = 0;
    double pulses = 0;
    double energy = 0;
    for (std::size_t index = 1; index < heard.size(); ++index) {
        hit += heard[index] != noise[index];
        pulses += heard[index] != noise[index] && heard[index - 1] == noise[index - 1];
        energy += std::norm(heard[index] - noise[index]);
    }
    EXPECT_NEAR(pulses, 1000, 100);
    EXPECT_NEAR(hit / pulses, 25, 0.5);
    EXPECT_NEAR(to_db(energy / hit / channel_noise), 40, 0.15);
}

TEST(AirGainRipple, IsASineInDecibelsOnTheNoiseToo)
{
    Scenario scenario = pair_at(30);
    scenario.nodes[1].gain_ripple_db = 2;
    scenario.nodes[1].gain_ripple_hz = 250;
    const Samples heard = Listener(scenario).hear(100000);
    const Samples noise = Listener(pair_at(30)).hear(heard.size());
    const auto gain_db = [&](int index) { return to_db(std::norm(heard[index] / noise[index])); };
    for (int index = 0; index < 50000; index += 37) {
        ASSERT_NEAR(std::hypot(gain_db(index), gain_db(index + 12500)), 2, 0.01);
        ASSERT_NEAR(gain_db(index), -gain_db(index + 25000), 0.01);
    }
}

Scenario fading_pair(double coherence_s)
{
    Scenario scenario = pair_at(1);
    scenario.band = band_of(400e3, 100e3, 2);
    scenario.air.fading_coherence_s = coherence_s;
    return scenario;
}

// One value each millisecond, over the gain without fading.
std::vector<std::complex<double>> fades(const Scenario& scenario, std::size_t to, int channel,
                                        std::size_t count)
{
    const double cycles = cycles_of(scenario.band, channel);
    const Samples heard =
        Listener(scenario, to).hear(400 * count, {carrier_from(1 - to, scenario.band, cycles)});
    std::vector<std::complex<double>> gains;
    for (std::size_t first = 0; first < heard.size(); first += 400)
        gains.push_back(amplitude_at(heard, 0, first, 8, cycles) /
                        std::sqrt(from_db(55) * channel_noise));
    return gains;
}

TEST(AirFading, IsRayleighWithClarkesCorrelationAndIndependentBetweenChannels)
{
    constexpr std::size_t count = 8000;
    const auto gains = fades(fading_pair(0.01), 1, 0, count);
    const auto others = fades(fading_pair(0.01), 1, 1, count);
    const auto correlation = [&](const std::vector<std::complex<double>>& with, std::size_t lag) {
        std::complex<double> sum;
        for (std::size_t index = lag; index < count; ++index)
            sum += gains[index] * std::conj(with[index - lag]);
        return sum / static_cast<double>(count - lag);
    };
    for (const std::size_t lag : {0, 2, 5, 9, 14})
        EXPECT_NEAR(correlation(gains, lag).real(), j0(2 * M_PI * 0.423 * lag / 10), 0.06);
    EXPECT_LT(std::abs(correlation(others, 0)), 0.12);
    // The event level's powers are exponential.
    for (const double power : {0.1, 1.0, 2.5})
        EXPECT_NEAR(std::count_if(gains.begin(), gains.end(),
                                  [&](auto gain) { return std::norm(gain) < power; }) /
                        double{count},
                    1 - std::exp(-power), 0.025);
}

TEST(AirFading, IsTheSameBothWaysAndHasNoSteps)
{
    const Scenario scenario = fading_pair(0.01);
    const auto there = fades(scenario, 1, control_channel, 100);
    const auto back = fades(scenario, 0, control_channel, 100);
    for (std::size_t index = 0; index < there.size(); ++index)
        ASSERT_LT(std::abs(there[index] - back[index]), 0.01);

    // A step at each block's edge would spread the carrier far beyond its Doppler shift of 42 Hz.
    const double cycles = cycles_of(scenario.band, 0);
    const Samples heard =
        Listener(scenario).hear(1 << 16, {carrier_from(0, scenario.band, cycles)});
    EXPECT_LT(
        to_db(power_between(heard.data(), 1 << 16, cycles + 0.001, cycles + 0.1) / channel_noise),
        3);
}

TEST(AirFading, CoversBackupControlChannelsToo)
{
    Scenario scenario = fading_pair(0.01);
    scenario.band.backup_hz = {scenario.band.center_hz + 150e3};
    const auto gains = fades(scenario, 1, nth_control_channel(1), 2000);
    double power = 0;
    for (const std::complex<double> gain : gains)
        power += std::norm(gain) / static_cast<double>(gains.size());
    EXPECT_NEAR(power, 1, 0.2);
}

TEST(AirFading, TooFastForTheBlocksIsRefused)
{
    EXPECT_TRUE(testing::mentions(testing::message_of([] { air::VirtualAir{fading_pair(1e-3)}; }),
                                  {"fading_coherence_s", "or more"}));
}

} // namespace
} // namespace gr::mcdmac::test
