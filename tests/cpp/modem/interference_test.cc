#include "test_signal.h"

#include <algorithm>

namespace gr::mcdmac::phy {
namespace {

using Frequency = std::function<double(double)>;

Frequency chirp(double center_hz, double width_hz, double sweep_s)
{
    return [=](double time_s) {
        return center_hz + width_hz * (std::fmod(time_s / sweep_s, 1) - 0.5);
    };
}

Frequency fsk(double center_hz, double deviation_hz, double baud)
{
    return [=](double time_s) {
        const bool mark = Random(static_cast<std::uint64_t>(time_s * baud)).chance(0.5);
        return center_hz + (mark ? deviation_hz : -deviation_hz);
    };
}

struct Interferer {
    const char* name;
    Frequency hz;
    double tolerated_db; // over the frames
};

const std::vector<Interferer> interferers{
    {"chirp of 125 kHz in 1 ms", chirp(200e3, 125e3, 1.024e-3), 10},
    {"chirp of 125 kHz in 33 ms", chirp(0, 125e3, 32.768e-3), 10},
    {"chirp of 250 kHz in 0.5 ms", chirp(-300e3, 250e3, 0.512e-3), 10},
    {"falling chirp of 500 kHz in 2 ms", chirp(0, -500e3, 2.048e-3), 10},
    {"chirp of 500 kHz in 0.26 ms", chirp(100e3, 500e3, 0.256e-3), 0},
    {"FSK at 2.4 kBd", fsk(100e3, 5e3, 2400), 10},
    {"FSK at 10 kBd", fsk(-200e3, 40e3, 10e3), 10},
    {"FSK at 50 kBd", fsk(400e3, 25e3, 50e3), 10},
    {"FSK at 200 kBd", fsk(0, 100e3, 200e3), -3}};

std::int64_t busy_samples(const DemodulatorReports& reports, std::int64_t end)
{
    std::int64_t total = 0;
    for (const CarrierChange& change : reports.carrier)
        total += change.busy ? end - change.position : change.position - end;
    return total;
}

TEST(Interference, ChirpsAndFskDoNotHoldTheCarrier)
{
    for (const Interferer& interferer : interferers)
        for (const double power_db : {0, 6, 20, 40}) {
            TestSignal signal;
            signal.silence(150'000);
            signal.add_fm(interferer.hz, power_db);
            signal.add_noise(0);
            Demodulator demodulator;
            EXPECT_LT(busy_samples(signal.receive(demodulator), 150'000), 1500)
                << interferer.name << ", " << power_db << " dB";
            EXPECT_EQ(demodulator.counters().off_frequency + demodulator.counters().iq_swapped, 0);
        }
}

// Such as another OFDM system's training.
TEST(Interference, AForeignWidebandPreambleIsNoCarrier)
{
    TestSignal signal;
    for (std::uint64_t seed = 0; seed < 200; ++seed) {
        signal.silence(300);
        for (const int period : {16, 64}) {
            TestSignal pattern(2 * seed + period / 64);
            pattern.silence(period);
            pattern.add_noise(0);
            for (int index = 0; index < 2 * symbol_samples; ++index)
                signal.samples.push_back(pattern.samples[index % period]);
        }
    }
    signal.add_noise(-20);
    Demodulator demodulator;
    EXPECT_TRUE(signal.receive(demodulator).carrier.empty());
    EXPECT_EQ(demodulator.counters().off_frequency + demodulator.counters().iq_swapped, 0);
}

TEST(Interference, ControlFramesDecodeBesideAndUnderChirpsAndFsk)
{
    for (const Interferer& interferer : interferers)
        for (const double power_db : {-19.0, -5.0, interferer.tolerated_db}) {
            TestSignal signal = spaced_frames(0, 40, 40, 1, 700);
            signal.add_fm(interferer.hz, power_db);
            signal.add_noise(-25);
            EXPECT_GE(signal.delivered(), 36) << interferer.name << ", " << power_db << " dB";
        }
}

TEST(Interference, AfterABadHeaderTheCarrierEndsWithTheFrame)
{
    for (const double power_db : {-10, 0, 6}) {
        TestSignal signal;
        const std::size_t end = signal.frame_at(3000, 0, 100);
        std::fill_n(&signal.samples[3000 + preamble_samples - symbol_samples], symbol_samples, 0);
        signal.silence(20'000);
        signal.add_fm(interferers[0].hz, power_db);
        signal.add_noise(-25);
        const DemodulatorReports reports = signal.receive();
        ASSERT_EQ(reports.carrier.size(), 2) << power_db;
        EXPECT_LE(reports.carrier[1].position, end + 2 * symbol_samples) << power_db;
    }
}

TEST(Interference, ImpulsesThatReachTheChannelAreBlankedThere)
{
    TestSignal signal = spaced_frames(0, 300, 200);
    Random random(2);
    for (std::size_t first = 0; first + 1250 < signal.samples.size(); first += 1250)
        for (std::size_t index = first + random.below(1000), end = index + 3; index < end; ++index)
            signal.samples[index] += std::polar<float>(10, 2 * M_PI * random.uniform());
    signal.add_noise(-25);
    EXPECT_GE(signal.delivered(), 180);
}

// Gaps of 2 us, 1,000 a second. Unmended they cost 7% of these frames.
TEST(Interference, TheGapsThatBlankingLeavesAreMended)
{
    TestSignal signal = spaced_frames(5, 1000, 200);
    signal.add_noise(-17.6);
    Random random(2);
    for (std::size_t first = 0; first + 1250 < signal.samples.size(); first += 1250) {
        TestSignal::Sample* sample = &signal.samples[first + random.below(1240)];
        for (const float kept : {0.25F, 0.0F, 0.0F, 0.75F})
            *sample++ *= kept;
    }
    EXPECT_GE(signal.delivered(), 194);
}

TEST(Interference, RetriesResumeAfterARunOfFramesThatCannotBeSaved)
{
    TestSignal signal = spaced_frames(top_rate, 1000, 40);
    signal.add_noise(-16);
    ASSERT_LT(signal.delivered(), 20);
    // Each of these needs a retry.
    TestSignal later = spaced_frames(0, 40, 30, 2, 700);
    later.add_fm(interferers[0].hz, 10);
    later.add_noise(-25);
    signal.silence(30'000);
    signal.samples.insert(signal.samples.end(), later.samples.begin(), later.samples.end());
    EXPECT_GE(later.delivered(signal.receive()), 27);
}

TEST(Interference, ReportsUnderItDoNotDependOnChunksAndAreNotHeldBack)
{
    TestSignal signal = spaced_frames(0, 20, 20, 1, 333);
    signal.add_fm(interferers[0].hz, 8);
    signal.add_noise(-20);
    const DemodulatorReports whole = signal.receive();
    ASSERT_GE(signal.delivered(whole), 18);

    Demodulator demodulator;
    DemodulatorReports single;
    for (const auto sample : signal.samples) {
        const std::size_t before = single.frames.size();
        demodulator.push(&sample, 1, single);
        if (single.frames.size() > before) {
            EXPECT_EQ(single.frames.back().end, demodulator.position());
        }
    }
    expect_identical(whole, single);
}

} // namespace
} // namespace gr::mcdmac::phy
