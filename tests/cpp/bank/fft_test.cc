#include "phy/fft/fft_plan.h"
#include "signals.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::test {
namespace {

using phy::Fft;

Samples transformed(const Samples& in, Fft::Direction direction, phy::Kernels kernels)
{
    Samples out(in.size());
    Fft(static_cast<int>(in.size()), direction, kernels)(in.data(), out.data());
    return out;
}

TEST(Fft, AnImpulseBecomesAToneOfTheRightSense)
{
    for (const int size : {64, 256, 2560})
        for (const int sense : {-1, 1}) {
            Samples impulse(size);
            impulse[37] = 1;
            const Samples out =
                transformed(impulse, sense < 0 ? Fft::Direction::forward : Fft::Direction::inverse,
                            phy::fastest_kernels());
            for (int bin = 0; bin < size; ++bin)
                ASSERT_LT(std::abs(out[bin] - tone_at(sense * 37.0 * bin / size)), 1e-6) << size;
        }
}

TEST(Fft, OurKernelEqualsFftwAtEverySizeThatItServes)
{
    if (phy::fastest_kernels() == phy::Kernels::portable)
        GTEST_SKIP() << "this processor runs only the portable kernels";
    Random random(1);
    int served = 0;
    for (int size = 1; size <= 6400; ++size) {
        if (!phy::FftPlan::serves(size))
            continue;
        ++served;
        Samples in(size);
        for (Sample& sample : in)
            sample = Sample(std::complex(random.normal(), random.normal()));
        for (const auto direction : {Fft::Direction::forward, Fft::Direction::inverse}) {
            const Samples ours = transformed(in, direction, phy::Kernels::avx2);
            const Samples theirs = transformed(in, direction, phy::Kernels::portable);
            for (int bin = 0; bin < size; ++bin)
                ASSERT_LT(std::abs(ours[bin] - theirs[bin]), 2e-6 * std::sqrt(size)) << size;
        }
    }
    EXPECT_EQ(served, 34); // the products of twos, threes and fives up to 100
}

TEST(Samples, ChecksAndSumsSeeEverySampleOfAnyCount)
{
    for (std::size_t count = 1; count < 70; ++count)
        for (std::size_t place = 0; place < count; ++place) {
            Samples samples(count + 1, {0.25F, -0.25F}), copy(count + 1);
            samples[count] = 9;
            ASSERT_FALSE(phy::any_reaches(samples.data(), count, 0.5F));
            samples[place].imag(-0.5F);
            ASSERT_TRUE(phy::copy_and_check(samples.data(), count, 0.5F, copy.data()));
            ASSERT_EQ(phy::energy_of(samples.data(), count), 0.125 * count + 0.1875);
            samples[count] = 0;
            ASSERT_EQ(copy, samples);
        }
}

} // namespace
} // namespace gr::mcdmac::test
