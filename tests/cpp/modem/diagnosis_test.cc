#include "phy/modem/diagnosis.h"

#include "test_signal.h"

namespace gr::mcdmac::phy {
namespace {

Diagnosis diagnosis_of(const TestSignal& signal, double width_hz = test_width_hz)
{
    std::vector<Demodulator> demodulators(2);
    signal.receive(demodulators[1]);
    return diagnose(demodulators, width_hz);
}

void swap_i_and_q(TestSignal& signal)
{
    for (TestSignal::Sample& sample : signal.samples)
        sample = {sample.imag(), sample.real()};
}

TEST(Diagnosis, EveryOffsetIsEitherReceivedOrNamed)
{
    for (int step = -20; step <= 20; ++step) {
        const double hz = step * 30.3e3;
        TestSignal signal = spaced_frames(0, 30, 10);
        signal.shift(hz);
        signal.add_noise(-10);
        const Diagnosis diagnosis = diagnosis_of(signal);
        const bool in_range = std::abs(hz) < test_width_hz / 8;
        EXPECT_EQ(signal.delivered(), in_range ? 10 : 0) << hz;
        EXPECT_EQ(diagnosis.off_frequency, in_range ? 0 : 10) << hz;
        EXPECT_NEAR(diagnosis.offset_hz, in_range ? 0 : hz, 1e3);
        EXPECT_EQ(diagnosis.iq_swapped, 0) << hz;
        EXPECT_EQ(diagnosis.is_fault(), !in_range) << hz;
    }
}

TEST(Diagnosis, TheMessageNamesTheOffsetAtAnyWidth)
{
    TestSignal signal = spaced_frames(0, 30, 3);
    signal.shift(-0.2 * test_width_hz);
    EXPECT_NE(diagnosis_of(signal).message().find("-250.0 kHz"), std::string::npos);
    EXPECT_NE(diagnosis_of(signal, 250e3).message().find("-50.0 kHz"), std::string::npos);
}

TEST(Diagnosis, SwappedIAndQAreNamedAtAnyOffset)
{
    for (const double hz : {0.0, 30e3, -98e3, 230e3}) {
        TestSignal signal = spaced_frames(4, 100, 10);
        signal.shift(hz);
        swap_i_and_q(signal);
        signal.add_noise(-10);
        const Diagnosis diagnosis = diagnosis_of(signal);
        EXPECT_EQ(diagnosis.iq_swapped, 10) << hz;
        EXPECT_EQ(diagnosis.off_frequency, 0) << hz;
        EXPECT_TRUE(diagnosis.is_fault());
        EXPECT_NE(diagnosis.message().find("swapped"), std::string::npos);
    }
}

TEST(Diagnosis, TheIqImageOfAnotherChannelIsNoFault)
{
    TestSignal signal = spaced_frames(4, 100, 10), image = spaced_frames(4, 100, 10);
    swap_i_and_q(image);
    image.scale(-30);
    std::vector<Demodulator> demodulators(2);
    signal.receive(demodulators[0]);
    image.receive(demodulators[1]);
    const Diagnosis diagnosis = diagnose(demodulators, test_width_hz);
    EXPECT_EQ(diagnosis.iq_swapped, 10);
    EXPECT_FALSE(diagnosis.is_fault());
}

} // namespace
} // namespace gr::mcdmac::phy
