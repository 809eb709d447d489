#include "test_signal.h"

#include <algorithm>

namespace gr::mcdmac::phy {
namespace {

using Gain = std::complex<double>;

constexpr int tracked_frames = 60;
constexpr int nine_in_ten = 54;

// The frame that is on the air at this time, and the seconds since it began.
std::pair<int, double> frame_and_age(const TestSignal& signal, double time_s)
{
    const auto next =
        std::upper_bound(signal.starts.begin() + 1, signal.starts.end(), time_s * test_width_hz);
    return {next - signal.starts.begin() - 1, std::max(0.0, time_s - next[-1] / test_width_hz)};
}

// A sum of sinusoids with Clarke's spectrum and unit mean power.
std::function<Gain(double)> rayleigh_fading(Random& random, double doppler_hz)
{
    std::array<Gain, 16> waves, steps;
    for (std::size_t wave = 0; wave < waves.size(); ++wave) {
        const double hz = doppler_hz * std::cos(2 * M_PI * random.uniform());
        waves[wave] = std::polar(0.25, 2 * M_PI * random.uniform());
        steps[wave] = std::polar(1.0, 2 * M_PI * hz / test_width_hz);
    }
    return [waves, steps](double) mutable {
        Gain sum;
        for (std::size_t wave = 0; wave < waves.size(); ++wave)
            sum += waves[wave] *= steps[wave];
        return sum;
    };
}

TEST(Tracking, PhaseNoise)
{
    for (const auto& [rate, snr_db, linewidth_hz] :
         {std::tuple{top_rate, 35, 30}, {top_rate, 35, 100}, {top_rate, 22, 30}, {3, 9, 300}}) {
        TestSignal signal = spaced_frames(rate, 1000, tracked_frames);
        const double step_radians = std::sqrt(2 * M_PI * linewidth_hz / test_width_hz);
        signal.modulate([step_radians, random = Random(2), radians = 0.0](double) mutable {
            return std::polar(1.0, radians += step_radians * random.normal());
        });
        signal.add_noise(-snr_db);
        EXPECT_GE(signal.delivered(), nine_in_ten)
            << rates[rate].name << ", " << linewidth_hz << " Hz, " << snr_db << " dB";
    }
}

TEST(Tracking, AnOscillatorThatSettlesInEachFrame)
{
    for (const int rate : {3, top_rate})
        for (const auto& [hz, settling_s] :
             {std::pair{2e3, 1e-3}, {-2e3, 0.3e-3}, {5e3, 1e-3}, {-5e3, 3e-3}}) {
            TestSignal signal = spaced_frames(rate, 1000, 20);
            signal.modulate([&, hz = hz, settling_s = settling_s](double time_s) {
                const double age_s = frame_and_age(signal, time_s).second;
                return std::polar(1.0, -2 * M_PI * hz * settling_s * std::exp(-age_s / settling_s));
            });
            signal.add_noise(-rates[rate].threshold_db - 3);
            EXPECT_GE(signal.delivered(), 19) << rates[rate].name << ", " << hz << " Hz";
        }
}

TEST(Tracking, AStepOfTheLevelAnywhereInAFrame)
{
    for (const double step_db : {2, -2, 3, -6}) {
        TestSignal signal = spaced_frames(top_rate, 1000, tracked_frames);
        const double frame_s = frame_samples(top_rate, 1000) / test_width_hz;
        signal.modulate([&](double time_s) {
            const auto [frame, age_s] = frame_and_age(signal, time_s);
            return age_s < frame_s * frame / tracked_frames ? 1 : std::sqrt(from_db(step_db));
        });
        signal.add_noise(-32);
        EXPECT_GE(signal.delivered(), nine_in_ten) << step_db << " dB";
    }
}

// About 2% of the frames meet a fade that takes them under the rate's threshold.
TEST(Tracking, RayleighFadingOfOnePathOrOfTwoApart)
{
    for (const auto& [doppler_hz, echo] :
         {std::pair{11, 0.0F}, {30, 0.0F}, {11, 0.6F}, {20, 0.6F}}) {
        Random random(3);
        std::size_t delivered = 0;
        for (int frame = 0; frame < 100; ++frame) {
            TestSignal signal(frame), late;
            signal.frame_at(100, top_rate, 1000);
            signal.silence(10);
            late.samples = signal.samples;
            late.filter({0, 0, echo});
            late.modulate(rayleigh_fading(random, doppler_hz));
            signal.modulate(rayleigh_fading(random, doppler_hz));
            for (std::size_t index = 0; index < late.samples.size(); ++index)
                signal.samples[index] += late.samples[index];
            signal.add_noise(-35);
            delivered += signal.delivered();
        }
        EXPECT_GE(delivered, 90) << doppler_hz << " Hz, an echo of " << echo;
    }
}

TEST(Tracking, AMovingGainIsNotReportedAsNoise)
{
    TestSignal signal = spaced_frames(3, 1000, 20);
    signal.modulate(
        [](double time_s) { return std::polar(1.0, std::sin(2 * M_PI * 200 * time_s)); });
    signal.add_noise(-25);
    const DemodulatorReports reports = signal.receive();
    ASSERT_EQ(signal.delivered(reports), 20);
    for (const ReceivedFrame& frame : reports.frames)
        EXPECT_NEAR(to_db(frame.snr), 25, 1.5);
}

} // namespace
} // namespace gr::mcdmac::phy
