#include "test_signal.h"

#include <algorithm>

namespace gr::mcdmac::phy {
namespace {

using Frame = std::vector<std::complex<float>>;

Frame modulated(Modulator& modulator, int rate, const Bytes& bytes)
{
    const std::complex<float> untouched(99, 99);
    Frame frame(frame_samples(rate, bytes.size()) + 1, untouched);
    modulator.modulate(rate, bytes.data(), bytes.size(), frame.data());
    EXPECT_EQ(frame.back(), untouched);
    frame.pop_back();
    return frame;
}

double mean_power(const Frame& frame)
{
    double sum = 0;
    for (const auto sample : frame)
        sum += std::norm(sample);
    return sum / frame.size();
}

float peak(const Frame& frame)
{
    float most = 0;
    for (const auto sample : frame)
        most = std::max(most, std::abs(sample));
    return most;
}

TEST(Modulator, EveryPayloadHasUnitPowerAndNoHighPeak)
{
    Modulator modulator;
    for (int rate = 0; rate <= top_rate; ++rate)
        for (const std::uint8_t value : {0x00, 0xff, 0x55})
            for (const std::size_t size : {0, 1, 40, 1000, 2047}) {
                const Frame frame = modulated(modulator, rate, Bytes(size, value));
                EXPECT_NEAR(to_db(mean_power(frame)), 0, size < 1000 ? 0.5 : 0.2);
                // Gaussian samples pass 12.5 dB once in 50 million; unscrambled ones reach 17.
                EXPECT_LE(peak(frame), 4.2);
            }
}

TEST(Modulator, EqualFramesAddUpLikeNoise)
{
    constexpr int channels = 16;
    Modulator modulator;
    Frame sum(frame_samples(top_rate, 1000));
    for (int channel = 0; channel < channels; ++channel) {
        const Frame frame = modulated(modulator, top_rate, Bytes(1000));
        std::transform(sum.begin(), sum.end(), frame.begin(), sum.begin(), std::plus<>());
    }
    // In step they would have 16 times this power.
    EXPECT_NEAR(to_db(mean_power(sum) / channels), 0, 1.5);
}

TEST(Modulator, SymbolsUseOnlyTheirCarriers)
{
    Modulator modulator;
    const Frame frame = modulated(modulator, 5, Bytes(10, 7));
    const auto* const body = &frame[frame.size() - 64];
    for (int carrier = -32; carrier < 32; ++carrier) {
        std::complex<double> sum;
        for (int index = 0; index < 64; ++index)
            sum += std::complex<double>(body[index]) *
                   std::polar(1.0, -2 * M_PI * carrier * index / 64);
        EXPECT_EQ(std::abs(sum) > 1e-3, carrier != 0 && std::abs(carrier) <= 26) << carrier;
    }
    EXPECT_TRUE(std::equal(body - 8, body, body + 56));
}

TEST(Modulator, BothKernelsGiveTheSameSamples)
{
    Modulator fastest(5), portable(5, Kernels::portable);
    for (int rate = 0; rate <= top_rate; ++rate)
        EXPECT_TRUE(modulated(fastest, rate, Bytes(333, 9)) ==
                    modulated(portable, rate, Bytes(333, 9)));
}

TEST(Modulator, RefusesWhatAHeaderCannotName)
{
    Modulator modulator;
    const Bytes bytes(max_frame_bytes + 1);
    EXPECT_THROW(modulator.modulate(0, bytes.data(), bytes.size(), nullptr), std::invalid_argument);
    EXPECT_THROW(modulator.modulate(-1, bytes.data(), 1, nullptr), std::invalid_argument);
    EXPECT_THROW(modulator.modulate(top_rate + 1, bytes.data(), 1, nullptr), std::invalid_argument);
}

} // namespace
} // namespace gr::mcdmac::phy
