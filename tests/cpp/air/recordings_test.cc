#include "../busy_time.h"
#include "../scratch_folder.h"
#include "listening.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::test {
namespace {

using testing::mentions;

class AirRecording : public ::testing::Test
{
protected:
    RecordingSpec saved(const Samples& samples, double rate_hz)
    {
        const std::string stem = std::to_string(d_folder.entries());
        d_folder.write(stem + ".sigmf-data", {reinterpret_cast<const char*>(samples.data()),
                                              samples.size() * sizeof(Sample)});
        return {d_folder.write(stem + ".sigmf-meta",
                               R"({"global": {"core:datatype": "cf32_le", "core:sample_rate": )" +
                                   std::to_string(rate_hz) + "}}")};
    }

    Scenario with_user(const Samples& samples, double rate_hz, std::vector<int> channels,
                       double snr_db)
    {
        Scenario scenario = pair_at(30);
        scenario.primary_users.push_back(
            {std::move(channels), PrimaryUserSpec::Model::recording, 0, snr_db});
        scenario.primary_users[0].file = saved(samples, rate_hz);
        return scenario;
    }

    Scenario with_noise(const Samples& samples, double rate_hz)
    {
        Scenario scenario = pair_at(30);
        scenario.air.noise_file = saved(samples, rate_hz);
        return scenario;
    }

    static std::string refusal_of(const Scenario& scenario)
    {
        return testing::message_of([&] { air::load_recordings(scenario); });
    }

    testing::ScratchFolder d_folder;
};

void add_to(Samples& sum, const Samples& more, std::size_t first = 0)
{
    for (std::size_t index = 0; index < more.size(); ++index)
        sum.at(first + index) += more[index];
}

// Within 5 kHz of a frequency, over the noise in one channel.
double line_db(const Samples& wide, const Band& band, double hz)
{
    const double low = (hz - 5e3 - band.center_hz) / band.sample_rate_hz;
    return to_db(power_between(wide.data(), static_cast<int>(wide.size()), low,
                               low + 1e4 / band.sample_rate_hz) /
                 channel_noise);
}

TEST_F(AirRecording, AWideUserIsCutToItsChannelsAndRepeatsWithoutSplashing)
{
    Samples recorded = white_noise(96'001, 1);
    add_to(recorded, Samples(recorded.size(), {3, -4})); // a DC spike
    const Scenario scenario = with_user(recorded, 19.2e6, {2, 3, 5}, 50);
    Listener listener(scenario);
    const Samples wide = listener.hear(1 << 19);
    for (int channel = control_channel; channel < 6; ++channel) {
        const bool own = channel == 2 || channel == 3 || channel == 5;
        EXPECT_NEAR(channel_db(wide, 0, 1 << 19, scenario.band, channel), own ? 50 : 0, 0.3);
        EXPECT_EQ(busy_time(listener.primary_users, channel, {0, second}), own ? second : 0);
    }
    EXPECT_LT(line_db(wide, scenario.band, 915e6), 50 + to_db(1e4 / 1.25e6) + 3);
}

TEST_F(AirRecording, FrequenciesKeepTheirSpacingOnAnyRadio)
{
    Scenario scenario = with_user(tone(40'000, 0.3, 1), 4e6, {1}, 30);
    scenario.primary_users[0].offset_hz = 1e6;
    scenario.nodes[1].oscillator_ppm = 20;
    const double heard_hz = 913.125e6 + 200e3 - 18.3e3;
    for (const Band& band : {scenario.band, Band{913e6, 5e6}})
        EXPECT_NEAR(line_db(Listener(scenario, 1, band).hear(1 << 16), band, heard_hz), 30, 0.1);
}

TEST_F(AirRecording, ANarrowUserIsCopiedToEachChannel)
{
    const Scenario scenario = with_user(tone(2500, 0.2, 1), 250e3, {2, 3}, 30);
    const Samples wide = Listener(scenario).hear(1 << 16);
    for (const int channel : {2, 3})
        EXPECT_NEAR(line_db(wide, scenario.band, scenario.band.data_hz[channel] + 50e3), 30, 0.1);
}

TEST_F(AirRecording, BurstsAreBusyOnTheirOwnChannelAndPausesAreSilent)
{
    // 20 ms with a DC spike, a strong short burst on the lower channel and a weak one on the upper.
    Samples recorded = white_noise(80'000, 2);
    add_to(recorded, Samples(recorded.size(), {10, 0}));
    add_to(recorded, tone(1200, -0.15, 10), 8000);
    add_to(recorded, tone(20'000, 0.15, 2), 40'000);
    const Scenario scenario = with_user(recorded, 4e6, {2, 3}, 40);
    Listener listener(scenario);

    const Nanos round = 1000 * 20 * millisecond;
    for (const auto& [channel, start_us, end_us] :
         {std::tuple{2, 2000, 2300}, {3, 10'000, 15'000}}) {
        const auto busy =
            listener.primary_users.busy_intervals(channel, {round, round + 20 * millisecond});
        ASSERT_EQ(busy.size(), 1U);
        EXPECT_NEAR((busy[0].start - round) / 1e3, start_us, 15);
        EXPECT_NEAR((busy[0].end - round) / 1e3, end_us, 15);
    }
    const Samples wide = listener.hear(250'000, {}, round / 80);
    const auto level_db = [&](std::size_t first, std::size_t end) {
        return to_db(mean_power(wide, first, end) / channel_noise);
    };
    // The mean over the busy time is snr_db. A channel holds 0.3 of the recording's noise.
    const double mean = (0.3 * 100.3 + 5 * 4.3) / 5.3;
    EXPECT_NEAR(level_db(25'200, 28'500), 40 + to_db(100.3 / mean), 0.3);
    EXPECT_NEAR(level_db(126'000, 187'000), 40 + to_db(4.3 / mean), 0.3);
    EXPECT_NEAR(level_db(29'200, 124'500), 10, 0.1);
}

TEST_F(AirRecording, PausesAreFoundHoweverRareOrCommon)
{
    for (const std::size_t on : {400, 30'000, 99'000}) {
        for (const double floor : {0.0, 0.01}) {
            Samples recorded = white_noise(100'000, 3, floor);
            add_to(recorded, white_noise(on, 4));
            const Listener listener(with_user(recorded, 1e6, {0}, 10));
            EXPECT_NEAR(busy_time(listener.primary_users, 0, {0, 100 * millisecond}) / 1e3, on, 40);
        }
    }
}

TEST_F(AirRecording, AContinuousSignalWithStrongerPartsHasNoPauses)
{
    Samples recorded = white_noise(50'000, 5);
    add_to(recorded, white_noise(10'000, 6, 5));
    Scenario scenario = with_user(recorded, 1e6, {0}, 10);
    EXPECT_EQ(busy_time(Listener(scenario).primary_users, 0, {0, second}), second);
    scenario.primary_users[0].squelch_db = 6;
    EXPECT_NEAR(busy_time(Listener(scenario).primary_users, 0, {0, second}) / 1e9, 0.2, 0.01);
}

TEST_F(AirRecording, NoiseHasTheAirsLevelAtAnyRateThatCoversTheChannels)
{
    for (const double rate_hz : {10e6, 12.5e6, 13.1e6, 61.44e6}) {
        Samples recorded = white_noise(static_cast<std::size_t>(rate_hz / 100), 7, 1e-9);
        add_to(recorded, tone(recorded.size(), 0.7e6 / rate_hz, 1e-3F)); // a spur on channel 3
        const Scenario scenario = with_noise(recorded, rate_hz);
        const Samples wide = Listener(scenario).hear(1 << 19);
        for (const int channel : {control_channel, 0, 1, 2, 4, 5})
            EXPECT_NEAR(channel_db(wide, 0, 1 << 19, scenario.band, channel, 0.8), to_db(0.8), 0.25)
                << rate_hz;
        EXPECT_NEAR(line_db(wide, scenario.band, 915.7e6), 30 + to_db(rate_hz / 1.25e6), 0.4);
        // Gaussian noise fills what the recording leaves out.
        EXPECT_NEAR(to_db(power_between(wide.data(), 1 << 19, 0.41, 0.49) / channel_noise),
                    to_db(0.8), 0.25);
    }
}

TEST_F(AirRecording, AStrongSpurNearTheEdgeStaysALineAtAnOddRate)
{
    Samples recorded = white_noise(222'222, 14);
    add_to(recorded, tone(recorded.size(), -4.4e6 / 11.1111e6, 3));
    const Scenario scenario = with_noise(recorded, 11.1111e6);
    const Samples wide = Listener(scenario).hear(1 << 19);
    EXPECT_NEAR(line_db(wide, scenario.band, 910.6e6), to_db(9 * 11.1111 / 1.25), 0.2);
    EXPECT_NEAR(to_db(power_between(wide.data(), 1 << 19, -0.342, -0.322) / channel_noise),
                to_db(0.2), 0.25);
    EXPECT_EQ(air::noise_warning(scenario), "");
}

TEST_F(AirRecording, NoiseTooNarrowForTheChannelsIsSpreadOverTheBandWithAWarning)
{
    Samples recorded = white_noise(200'000, 15);
    add_to(recorded, tone(recorded.size(), 0.24, 1)); // 240 kHz becomes 3 MHz, in channel 5
    const Scenario scenario = with_noise(recorded, 1e6);
    const Samples wide = Listener(scenario).hear(1 << 19);
    for (int channel = control_channel; channel < 5; ++channel)
        EXPECT_NEAR(channel_db(wide, 0, 1 << 19, scenario.band, channel), 0, 0.2);
    EXPECT_NEAR(line_db(wide, scenario.band, 918e6), 10, 0.2);
    EXPECT_TRUE(mentions(air::noise_warning(scenario), {"12.5 MHz", "channel_width_hz: 100 kHz"}));
    EXPECT_TRUE(
        mentions(refusal_of(with_noise(white_noise(300, 16), 1e6)), {"too short", "0.00256 s"}));
}

TEST_F(AirRecording, NoiseIsPlayedAsItIsAndNodesAreHalfALoopApart)
{
    Samples recorded = white_noise(60'000, 8);
    recorded[35'000] = 30;
    recorded[5000] = 100; // outside the stretch
    Scenario scenario = with_noise(recorded, 12.5e6);
    scenario.air.noise_file = {scenario.air.noise_file.value_or(RecordingSpec{}).path,
                               Interval{800 * microsecond, 4800 * microsecond}};
    const auto pulses_at = [&](std::size_t node) {
        const Samples heard = Listener(scenario, node).hear(200'000);
        for (std::size_t first = 0; first + 100 < heard.size(); first += 50) // no gap at the seam
            EXPECT_GT(mean_power(heard, first, first + 100), 5 * channel_noise);
        std::vector<int> found;
        for (std::size_t index = 0; index < heard.size(); ++index)
            if (std::norm(heard[index]) > 5000 * channel_noise)
                found.push_back(static_cast<int>(index));
        return found;
    };
    const std::vector<int> pulses = pulses_at(0);
    const int period = 50'000 - 320;
    EXPECT_EQ(pulses.at(3) - pulses.at(0), 3 * period);
    EXPECT_NEAR(std::abs(pulses_at(1).at(0) - pulses[0]), period / 2.0, 1);
}

TEST_F(AirRecording, SamplesDependOnTheirPositionAloneWithEverythingOn)
{
    Scenario scenario = with_user(white_noise(5000, 9), 3e6, {2, 3}, 10);
    scenario.air.noise_file = saved(white_noise(20'000, 10), 11e6);
    scenario.air.fading_coherence_s = 0.01;
    scenario.primary_users.push_back(
        {{0}, PrimaryUserSpec::Model::schedule, 0, 10, 0, {{9999, 999'999}}});
    for (NodeSpec& node : scenario.nodes) {
        node.phase_noise_hz = 100;
        node.impulse_rate_hz = 1e4;
        node.gain_ripple_db = 1;
    }
    const air::Emission burst =
        emission_of(burst_of(scenario.band, {{1, 0, 1, Bytes(100)}}), scenario.band, 99999);
    const Samples expected = Listener(scenario).hear(40000, {burst});
    Listener listener(scenario);
    for (int first = 39'200; first >= 0; first -= 800)
        ASSERT_EQ(listener.hear(800, {burst}, first),
                  Samples(&expected[first], &expected[first] + 800));
}

TEST_F(AirRecording, EverythingThatIsWrongIsToldAtOnce)
{
    Samples spoilt = white_noise(5000, 11);
    spoilt[77] = NAN;
    Scenario scenario = with_noise(spoilt, 1e6);
    const auto add = [&](const RecordingSpec& file, double offset_hz = 0) {
        scenario.primary_users.push_back(
            {{0}, PrimaryUserSpec::Model::recording, 0, 0, 0, {}, file, offset_hz});
    };
    add({d_folder.path("absent.sigmf-meta")});
    add({d_folder.write("bare.ci8", "odd")});
    add(saved(Samples(5000, 1), 1e6));
    add({saved(spoilt, 1e6).path, Interval{millisecond, second}, "", 2e6}, 1e6);
    add(saved(white_noise(100, 12), 1e6));
    add(saved(tone(500'000, 0.4, 1), 1e7));
    const std::string message = refusal_of(scenario);
    EXPECT_TRUE(
        mentions(message, {"air.noise_file", "sample 77", "primary_users[0].file", "absent",
                           "no sample rate", "3 bytes", "DC offset", "leave out sample_rate_hz",
                           "stretch_s ends", "smaller offset_hz", "too short", "has nothing in"}));
    EXPECT_EQ(message.find('\n'), std::string::npos);
}

TEST_F(AirRecording, TheLimitIsEnforcedBeforeReadingAndAStretchGetsRoundIt)
{
    Scenario scenario = with_user(white_noise(5000, 13), 1e6, {0}, 10);
    RecordingSpec& file = scenario.primary_users[0].file;
    std::filesystem::resize_file(d_folder.path("0.sigmf-data"), std::uint64_t{1} << 36);
    EXPECT_TRUE(mentions(refusal_of(scenario), {"too long", "50000000", "stretch_s"}));
    file.stretch = {0, 5 * millisecond};
    EXPECT_EQ(refusal_of(scenario), "");
}

} // namespace
} // namespace gr::mcdmac::test
