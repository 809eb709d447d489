#include "test_signal.h"

namespace gr::mcdmac::phy {
namespace {

TEST(Impairments, EachThresholdIsWhereItsRateBeginsToWork)
{
    for (int rate = 0; rate <= top_rate; ++rate)
        for (const double above_db : {0.5, -3.0}) {
            TestSignal signal = spaced_frames(rate, 1000, 30, rate);
            signal.add_noise(-rates[rate].threshold_db - above_db);
            if (above_db > 0)
                EXPECT_GE(signal.delivered(), 29) << rates[rate].name;
            else
                EXPECT_LE(signal.delivered(), 15) << rates[rate].name;
        }
}

TEST(Impairments, PowerAndSnrAreUnbiasedAlsoWhenTheCrcFails)
{
    for (const int rate : {0, top_rate})
        for (const double snr_db : {1.0, 6.0, 15.0, 30.0}) {
            TestSignal signal = spaced_frames(rate, 60, 100);
            signal.shift(4e3);
            signal.add_noise(-snr_db);
            signal.scale(-40);
            const DemodulatorReports reports = signal.receive();
            ASSERT_GE(reports.frames.size(), 98);
            double power_db = 0, measured_db = 0, offset_hz = 0;
            for (const ReceivedFrame& frame : reports.frames) {
                power_db += to_db(frame.power) / reports.frames.size();
                measured_db += to_db(frame.snr) / reports.frames.size();
                offset_hz += frame.cycles_per_sample * test_width_hz / reports.frames.size();
            }
            EXPECT_NEAR(power_db, -40, 0.25);
            EXPECT_NEAR(measured_db, snr_db, 0.4);
            EXPECT_NEAR(offset_hz, 4e3, 100);
        }
}

TEST(Impairments, TheLevelDoesNotMatter)
{
    for (const double level_db : {-200, -70, -30, 6, 100}) {
        TestSignal signal = spaced_frames(top_rate, 300, 10);
        signal.add_noise(-23);
        signal.scale(level_db);
        EXPECT_EQ(signal.delivered(), 10) << level_db;
    }
}

TEST(Impairments, TheLongestFramesSurviveOscillatorErrors)
{
    const std::vector<std::pair<double, double>> errors{
        {30e3, 0},      {-30e3, 0}, {0, 10},      {0, -10},   {30e3, -10},
        {-39.06e3, 20}, {70e3, 40}, {-70e3, -40}, {98e3, 40}, {-98e3, -40}};
    for (const int rate : {0, 3, top_rate})
        for (const auto& [hz, ppm] : errors) {
            TestSignal signal = spaced_frames(rate, max_frame_bytes, 2);
            signal.resample(ppm, 0.3);
            signal.shift(hz);
            signal.add_noise(-rates[rate].threshold_db - 2);
            EXPECT_EQ(signal.delivered(), 2)
                << rates[rate].name << ", " << hz << " Hz, " << ppm << " ppm";
        }
}

TEST(Impairments, EchoesWithinThePrefixAreEqualised)
{
    using Taps = std::vector<TestSignal::Sample>;
    // Up to 4.8 microseconds late; the first path is not always the strongest.
    for (const Taps& taps :
         {Taps{0.8F, 0, {0, 0.5F}, 0, 0.3F}, Taps{0.45F, 0, 0, -0.9F},
          Taps{0.9F, 0, 0, 0, 0, 0, {0.3F, 0.3F}}, Taps{0.5F, {0, 0.5F}, 0.5F, 0.5F}})
        for (const int rate : {0, 4, top_rate}) {
            TestSignal signal = spaced_frames(rate, 300, 10);
            signal.filter(taps);
            signal.add_noise(-rates[rate].threshold_db - 8);
            EXPECT_EQ(signal.delivered(), 10) << rates[rate].name << ", " << taps.size() << " taps";
        }
}

TEST(Impairments, NoiseAndTonesAreNeverACarrier)
{
    for (const double tone_db : {-100, -4, 0, 30})
        for (const double hz : {0.0, 10e3, 78.125e3, -615e3}) {
            TestSignal signal(hz + tone_db + 1e6);
            signal.silence(200'000);
            signal.add_tone(hz, tone_db);
            signal.add_noise(0);
            Demodulator demodulator;
            EXPECT_TRUE(signal.receive(demodulator).carrier.empty())
                << hz << " Hz, " << tone_db << " dB";
            EXPECT_EQ(demodulator.counters().preambles, 0);
        }
}

TEST(Impairments, FramesDecodeFarUnderATone)
{
    for (const double snr_db : {4, 20, 60})
        for (const double hz : {0.0, 10e3, -136.7e3, 333e3}) {
            TestSignal signal = spaced_frames(0, 60, 20);
            signal.add_noise(-snr_db);
            signal.add_tone(hz, 30 - snr_db);
            EXPECT_EQ(signal.delivered(), 20) << hz << " Hz, " << snr_db << " dB";
        }
}

TEST(Impairments, TonesMayComeInPairsAndGoAway)
{
    TestSignal signal;
    signal.silence(5000);
    signal.frame(0, 60);
    signal.add_tone(0, 24);
    signal.add_tone(10e3, 18);
    signal.silence(8000);
    signal.frame(0, 60);
    signal.silence(10);
    signal.add_noise(-6);
    EXPECT_EQ(signal.delivered(), 2);
}

} // namespace
} // namespace gr::mcdmac::phy
