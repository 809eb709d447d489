#include "air/channel_meter.h"
#include "listening.h"

#include <gtest/gtest.h>

#include <numeric>

namespace gr::mcdmac::test {
namespace {

// Of a tone at P_max in the channel, sent by the first node.
double heard_snr_db(const Scenario& scenario, int channel, std::size_t node = 1)
{
    const Band& band = scenario.band;
    const double cycles = (band.channel_hz(channel) + 3e5 - band.center_hz) / band.sample_rate_hz;
    const Samples wide =
        Listener(scenario, node).hear(65536, {emission_of(tone(65536, cycles, 0.15F), band)});
    return to_db(power_between(wide.data(), 65536, cycles - 1e-4, cycles + 1e-4) / channel_noise);
}

TEST(AirLink, TheLowestRateJustReachesTheBasicRange)
{
    const double threshold_db = phy::rates[0].threshold_db;
    EXPECT_NEAR(heard_snr_db(pair_at(250), control_channel), threshold_db, 0.2);
    EXPECT_NEAR(heard_snr_db(pair_at(25), control_channel), threshold_db + 40, 0.05);
    EXPECT_NEAR(heard_snr_db(pair_at(25), 3, 0), 50, 0.05);
}

TEST(AirLink, EachChannelHasItsLossAndEquationThree)
{
    Scenario scenario = pair_at(25);
    scenario.band.center_hz -= 815e6;
    scenario.band.control_hz -= 815e6;
    for (double& hz : scenario.band.data_hz)
        hz -= 815e6;
    scenario.air.channel_loss_db = {0, 15, 0, 0, 30, 3};
    scenario.nodes[0].tx_gain_db = -2;
    for (int channel = 0; channel < 6; ++channel)
        EXPECT_NEAR(heard_snr_db(scenario, channel),
                    phy::rates[0].threshold_db + 38 - scenario.air.channel_loss_db[channel] +
                        4 * to_db(scenario.band.control_hz / scenario.band.data_hz[channel]),
                    0.2);
}

TEST(AirLink, OscillatorsMoveTheCarrierAndTheSampleClock)
{
    Scenario scenario = pair_at(5);
    scenario.nodes[0].oscillator_ppm = 6;
    scenario.nodes[1].oscillator_ppm = -4;
    const Nanos start = 12345;
    const Samples wide = Listener(scenario).hear(
        400000, {emission_of(tone(500000, 0.3, 0.15F), scenario.band, start)});
    const double true_hz = (915e6 + 0.3 * 12.5e6) * (1 + 6e-6) - 915e6 * (1 - 4e-6);
    const auto amplitude = static_cast<float>(0.1 * std::pow(910.625 / 918.125, 2)); // equation 3
    double error = 0;
    for (std::size_t index = 1000; index < wide.size(); ++index) {
        const double time_s = index / (12.5e6 * (1 - 4e-6)) - to_seconds(start);
        error += std::norm(wide[index] - amplitude * tone_at(true_hz * time_s));
    }
    EXPECT_LT(to_db(error / 399000 / 0.01), -40);
}

TEST(AirLink, TheTopRateSurvivesEveryFaultAtOnce)
{
    Scenario scenario = pair_at(15);
    scenario.air.delay_spread_s = 100e-9;
    scenario.air.channel_loss_db = {0, 0, 6, 0, 0, 0};
    scenario.nodes[0].oscillator_ppm = 10;
    scenario.nodes[1] = {2, {15, 0}, -10, 0, 0, {}, 30, -10, 0, 0.1, 0.5, 3};
    const Samples burst =
        burst_of(scenario.band, {{2, 7, 0.5, Bytes(2000, 1)}, {5, 7, 0.5, Bytes(2000, 2)}});
    const auto streams = split(
        scenario.band, Listener(scenario).hear(70000, {emission_of(burst, scenario.band, 777)}));
    EXPECT_EQ(intact_frames(streams[2]).size(), 1U);
    EXPECT_EQ(intact_frames(streams[5]).size(), 1U);
}

TEST(AirLink, MultipathIsSelectiveReciprocalAndKeepsTheMeanPower)
{
    Scenario scenario = pair_at(25);
    scenario.air.delay_spread_s = 0.5e-6;
    std::vector<double> gains;
    for (scenario.seed = 1; scenario.seed <= 6; ++scenario.seed)
        for (const int channel : {0, 2, 3, 5})
            gains.push_back(
                from_db(heard_snr_db(scenario, channel) - phy::rates[0].threshold_db - 40));
    EXPECT_NEAR(std::accumulate(gains.begin(), gains.end(), 0.0) / 24, 1, 0.5);
    EXPECT_LT(*std::min_element(gains.begin(), gains.end()), 0.25);

    const double forward_db = heard_snr_db(scenario, 1);
    std::swap(scenario.nodes[0], scenario.nodes[1]);
    EXPECT_NEAR(heard_snr_db(scenario, 1), forward_db, 0.05);
}

TEST(AirLink, RadiosWithOtherRatesAndCentresHearEachOther)
{
    const Scenario scenario = pair_at(20);
    const Band narrow = control_radio_band(scenario.band);
    for (const auto& [from, to] : {std::pair{narrow, scenario.band}, {scenario.band, narrow}}) {
        const Samples burst = burst_of(from, {{control_channel, 7, 1, Bytes(300, 9)}});
        const Samples wide =
            Listener(scenario, 1, to).hear(40000, {emission_of(burst, from, millisecond)});
        const auto frames = intact_frames(split(to, wide).back());
        ASSERT_EQ(frames.size(), 1U);
        EXPECT_NEAR(frames[0].start, 1562.5, 2);
        EXPECT_NEAR(to_db(frames[0].power / channel_noise),
                    phy::rates[0].threshold_db + 4 * to_db(12.5), 0.5);
    }
    Band elsewhere = scenario.band;
    elsewhere.center_hz = 2.4e9;
    EXPECT_EQ(Listener(scenario).hear(3000, {emission_of(tone(3000, 0.1, 0.5), elsewhere)}),
              Listener(scenario).hear(3000));
}

TEST(AirLink, ControlLossTakesItsShareOfControlFramesAndNoData)
{
    Scenario scenario = pair_at(30);
    scenario.air.control_loss = 0.2;
    const auto share_heard = [&](int channel) {
        constexpr int bursts = 200;
        air::Emission emission =
            emission_of(burst_of(scenario.band, {{channel, 3, 1, Bytes(20)}}), scenario.band);
        Listener listener(scenario);
        int heard = 0;
        for (int burst = 0; burst < bursts; ++burst) {
            emission.start = burst * millisecond;
            const Samples wide = listener.hear(12500, {emission}, burst * 12500);
            const std::size_t frames =
                intact_frames(split(scenario.band, wide)[(channel + 7) % 7]).size();
            EXPECT_TRUE(frames == 1 || mean_power(wide, 0, wide.size()) < 11 * channel_noise);
            heard += static_cast<int>(frames);
        }
        return 1.0 * heard / bursts;
    };
    EXPECT_NEAR(share_heard(control_channel), 0.8, 0.08);
    EXPECT_EQ(share_heard(0), 1);
}

TEST(AirReceiver, SamplesDependOnTheirPositionAlone)
{
    Scenario scenario = pair_at(30);
    scenario.nodes[0].oscillator_ppm = 3;
    scenario.primary_users.push_back({{0, 4}, PrimaryUserSpec::Model::markov, 0.5, 10, 1e-3});
    const air::Emission whole =
        emission_of(burst_of(scenario.band, {{1, 0, 1, Bytes(100)}}), scenario.band, 99999);
    const Samples expected = Listener(scenario).hear(40000, {whole});
    for (const int chunk : {7, 1000, 5000}) {
        Listener listener(scenario);
        for (int index = 0; index < 40000 / chunk; ++index) {
            const int first = chunk == 7 ? index * chunk : 40000 - (index + 1) * chunk;
            // It is given no more than it says it needs.
            air::Emission known = whole;
            const Nanos needed = listener.receiver.needs(first, chunk).end;
            known.length = std::clamp<std::int64_t>((needed - whole.start) / 80, 0, whole.length);
            EXPECT_GE(listener.receiver.renderable_before(needed + 160), first + chunk);
            ASSERT_EQ(listener.hear(chunk, {known}, first),
                      Samples(&expected[first], &expected[first] + chunk));
        }
    }
}

TEST(ChannelMeter, RecordsTheChannelsAndTimesThatWereSent)
{
    Scenario scenario = pair_at(30);
    scenario.primary_users.push_back({{1, 2}, PrimaryUserSpec::Model::slotted, 1, 10});
    const sim::PrimaryUsers users(scenario);
    sim::AirRecord record(users, scenario);
    const Samples burst =
        burst_of(scenario.band, {{0, 0, 0.99, Bytes(300)}, {2, 7, 0.001, Bytes(2000)}});
    air::ChannelMeter meter(scenario.band, tuning_of(scenario.band));
    for (int repeat = 0; repeat < 20; ++repeat) {
        Samples shifted(repeat * 53);
        shifted.insert(shifted.end(), burst.begin(), burst.end());
        meter.enter(emission_of(shifted, scenario.band, repeat * 10 * millisecond), 0, 0, record);
    }
    const std::vector<sim::ChannelUse> use = record.use(second);
    EXPECT_NEAR(use[0].airtime / 20.0, phy::frame_samples(0, 300) * 800, 30 * microsecond);
    EXPECT_NEAR(use[2].primary_overlap / 20.0, phy::frame_samples(7, 2000) * 800, 30 * microsecond);
    for (const int channel : {1, 3, 4, 5})
        EXPECT_EQ(use[channel].airtime, 0);
}

} // namespace
} // namespace gr::mcdmac::test
