#include "test_signal.h"

#include <algorithm>

namespace gr::mcdmac::phy {
namespace {

TEST(Stream, FramesOfEveryRateAndSizeRunBackToBack)
{
    TestSignal signal;
    for (int rate = 0; rate <= top_rate; ++rate)
        for (const std::size_t size : {0, 1, 2, 3, 21, 22, 100, 1514, 2047})
            signal.frame(rate, size);
    const DemodulatorReports reports = signal.receive();
    ASSERT_EQ(reports.frames.size(), signal.sent.size());
    for (std::size_t index = 0; index < signal.sent.size(); ++index) {
        const ReceivedFrame& frame = reports.frames[index];
        EXPECT_TRUE(frame.intact && frame.bytes == signal.sent[index]) << index;
        EXPECT_EQ(frame.rate, index / 9);
        EXPECT_EQ(frame.start, signal.starts[index]);
        EXPECT_EQ(frame.end - frame.start, frame_samples(frame.rate, frame.bytes.size()));
        EXPECT_TRUE(std::isfinite(frame.snr));
    }
}

TEST(Stream, ReportsDependOnNeitherChunksNorKernels)
{
    for (const bool faults : {false, true}) {
        TestSignal signal;
        signal.silence(3000);
        for (int gap = 0; gap <= 200; ++gap) {
            signal.frame(gap % 8, 10 + gap % 30);
            signal.silence(gap);
        }
        if (faults) {
            signal.shift(9e3);
            signal.add_tone(10e3, 0);
            signal.add_noise(-17);
        }
        const DemodulatorReports whole = signal.receive();
        EXPECT_GE(signal.delivered(whole), faults ? 150 : 201);
        for (const std::size_t chunk : {1, 7, 64, 1'000'000}) {
            Demodulator demodulator;
            expect_identical(whole, signal.receive(demodulator, chunk));
        }
        Demodulator portable(Kernels::portable);
        expect_identical(whole, signal.receive(portable));
    }
}

TEST(Stream, NothingIsHeldBack)
{
    TestSignal signal;
    for (int index = 0; index < 40; ++index) {
        signal.silence(index);
        signal.frame(top_rate, index);
    }
    signal.add_noise(-25);
    Demodulator demodulator;
    std::size_t frames = 0;
    for (const auto sample : signal.samples) {
        DemodulatorReports reports;
        demodulator.push(&sample, 1, reports);
        for (const ReceivedFrame& frame : reports.frames)
            EXPECT_EQ(frame.end, demodulator.position());
        for (const CarrierChange& change : reports.carrier)
            EXPECT_EQ(change.position, demodulator.position());
        frames += reports.frames.size();
    }
    EXPECT_EQ(frames, signal.sent.size());
}

TEST(Stream, CarrierIsBusyFromThePreambleToTheEnd)
{
    TestSignal signal;
    for (int index = 0; index < 100; ++index) {
        signal.silence(500 + index);
        signal.frame(0, 30);
    }
    signal.silence(10);
    signal.add_noise(-rates[0].threshold_db - 1);
    const DemodulatorReports reports = signal.receive();
    ASSERT_EQ(reports.carrier.size(), 2 * signal.starts.size());
    for (std::size_t index = 0; index < signal.starts.size(); ++index) {
        const CarrierChange &on = reports.carrier[2 * index], &off = reports.carrier[2 * index + 1];
        EXPECT_TRUE(on.busy && !off.busy);
        EXPECT_GT(on.position, signal.starts[index]);
        EXPECT_LE(on.position, signal.starts[index] + carrier_sense_samples);
        EXPECT_NEAR(off.position, signal.starts[index] + frame_samples(0, 30), 1);
    }
}

TEST(Stream, CountersTellTheFailuresApart)
{
    TestSignal signal;
    signal.silence(1000);
    const std::size_t headless_end = signal.frame(0, 100);
    signal.silence(1000);
    signal.frame(3, 300);
    signal.frame(3, 300);
    const auto spoil = [&](std::size_t first, std::size_t count) {
        std::reverse(&signal.samples[first], &signal.samples[first + count]);
    };
    spoil(signal.starts[0] + preamble_samples - symbol_samples, symbol_samples);
    spoil(signal.starts[1] + 1000, 150);
    signal.add_noise(-20);

    Demodulator demodulator;
    const DemodulatorReports reports = signal.receive(demodulator);
    const DemodulatorCounters& counters = demodulator.counters();
    EXPECT_EQ(counters.preambles, 3);
    EXPECT_EQ(counters.bad_headers, 1);
    EXPECT_EQ(counters.bad_crcs, 1);
    EXPECT_EQ(counters.frames, 1);
    EXPECT_NEAR(counters.energy / counters.samples, 1.01 - 2000.0 / signal.samples.size(), 0.03);
    // Without its header, a frame's power still shows how long it lasts.
    ASSERT_GE(reports.carrier.size(), 2);
    EXPECT_NEAR(reports.carrier[1].position, headless_end + symbol_samples, symbol_samples);
}

TEST(Stream, AGapAbandonsTheFrame)
{
    TestSignal signal;
    signal.frame(2, 200);
    Demodulator demodulator;
    DemodulatorReports reports;
    demodulator.push(signal.samples.data(), 1000, reports);
    ASSERT_TRUE(demodulator.busy());
    demodulator.reset(50'001);
    EXPECT_FALSE(demodulator.busy());
    EXPECT_EQ(demodulator.counters().abandoned, 1);

    reports = signal.receive(demodulator);
    ASSERT_EQ(reports.frames.size(), 1);
    EXPECT_TRUE(reports.frames[0].intact);
    EXPECT_EQ(reports.frames[0].start, 50'001);
}

TEST(Stream, WildSamplesSpoilAtMostTheirOwnFrame)
{
    const float infinity = std::numeric_limits<float>::infinity();
    for (const float wild : {std::nanf(""), infinity, -infinity, 3e38F, 9e11F, 1e-42F, 0.0F})
        for (const std::size_t place : {0, 100, 200, 288, 300, 500}) {
            TestSignal signal;
            signal.frame(4, 100);
            signal.silence(200);
            signal.frame(4, 100);
            signal.scale(-240);
            std::fill_n(&signal.samples[place], 100, TestSignal::Sample(wild, wild));
            Demodulator demodulator;
            const DemodulatorReports reports = signal.receive(demodulator);
            EXPECT_TRUE(std::any_of(
                reports.frames.begin(), reports.frames.end(),
                [&](const auto& frame) { return frame.intact && frame.bytes == signal.sent[1]; }))
                << wild << " at " << place;
            for (const ReceivedFrame& frame : reports.frames)
                EXPECT_TRUE(std::isfinite(frame.snr + frame.power + frame.cycles_per_sample))
                    << wild << " at " << place;
            EXPECT_EQ(demodulator.counters().invalid_samples, std::abs(wild) < 1e12F ? 0 : 100);
        }
}

TEST(Stream, AStrongFrameWinsOverAWeakOne)
{
    for (const std::size_t later : {20, 100, 250, 330, 1000}) {
        TestSignal signal(later);
        const std::size_t weak_end = signal.frame_at(500, 0, 200);
        signal.frame_at(500 + later, 2, 100, 15);
        signal.silence(100);
        signal.add_noise(-10);
        const DemodulatorReports reports = signal.receive();
        ASSERT_FALSE(reports.frames.empty()) << later;
        EXPECT_TRUE(reports.frames[0].intact && reports.frames[0].bytes == signal.sent[1]) << later;
        if (later > preamble_samples) {
            ASSERT_EQ(reports.carrier.size(), 2);
            EXPECT_EQ(reports.carrier[1].position, weak_end);
        }
    }
}

// At 1 dB over the other, a frame at the lowest rate can just be decoded.
TEST(Stream, AFrameIsFoundInsideOneThatIsNearlyAsStrong)
{
    constexpr std::uint64_t pairs = 50;
    TestSignal signal;
    for (std::size_t index = 0; index < pairs; ++index) {
        const std::size_t start = signal.samples.size() + 500;
        signal.frame_at(start, 0, 100);
        signal.frame_at(start + 600 + 7 * index, 0, 20, 1);
    }
    signal.silence(100);
    signal.add_noise(-20);
    Demodulator demodulator;
    signal.receive(demodulator);
    EXPECT_EQ(demodulator.counters().preambles, 2 * pairs);
}

TEST(Stream, AWeakFrameMayFollowAStrongOneAtOnce)
{
    TestSignal signal;
    for (int index = 0; index < 50; ++index) {
        signal.frame(top_rate, 100, 40);
        signal.frame(0, 20);
        signal.silence(index % 16);
    }
    signal.add_noise(-4);
    EXPECT_EQ(signal.delivered(), signal.sent.size());
}

} // namespace
} // namespace gr::mcdmac::phy
