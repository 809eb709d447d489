#include "recording/resampler.h"

#include "common/input_error.h"

#include <gtest/gtest.h>

#include <random>

namespace gr::mcdmac::testing {
namespace {

using recording::Resampler;
using Stream = std::vector<std::complex<float>>;

struct Change {
    double from_hz;
    double to_hz;
    double shift_hz;

    double low_hz() const { return std::max(-from_hz / 2, -to_hz / 2 - shift_hz); }
    double high_hz() const { return std::min(from_hz / 2, to_hz / 2 - shift_hz); }
};

constexpr Change changes[] = {{1e6, 12.5e6, 3e6},      {19.2e6, 2.5e6, -4e6}, {1e6, 1000001.7, 0},
                              {7.68e6, 7.68e6, 1.1e6}, {2.4e6, 3e6, -1e6},    {20e6, 31e3, 7e6}};

std::complex<float> tone_at(double cycles_per_sample, std::size_t index)
{
    return std::complex<float>(
        std::polar(1.0, 2 * M_PI * cycles_per_sample * static_cast<double>(index)));
}

// The greatest distance, away from the ends, of a resampled tone from `gain` times the ideal one.
double tone_error(const Change& change, double tone_hz, float gain)
{
    Resampler resampler(change.from_hz, change.to_hz, change.shift_hz);
    Stream input(6 * resampler.reach());
    for (std::size_t index = 0; index < input.size(); ++index)
        input[index] = tone_at(tone_hz / change.from_hz, index);
    Stream output;
    resampler.push(input.data(), input.size(), output);
    resampler.flush(output);
    EXPECT_NEAR(output.size(), input.size() * change.to_hz / change.from_hz, 1);
    float worst = 0;
    for (std::size_t index = output.size() / 4; index < output.size() * 3 / 4; ++index) {
        const auto ideal = gain * tone_at((tone_hz + change.shift_hz) / change.to_hz, index);
        worst = std::max(worst, std::abs(output[index] - ideal));
    }
    return worst;
}

TEST(Resampler, AToneKeepsItsLevelAndPhaseAndHasNoImage)
{
    for (const Change& change : changes)
        for (const double share : {0.05, 0.13, 0.5, 0.71, 0.95}) {
            const double tone_hz = change.low_hz() + share * (change.high_hz() - change.low_hz());
            EXPECT_LT(tone_error(change, tone_hz, 1), 3e-4) << change.to_hz << " " << share;
        }
}

TEST(Resampler, WhatTheOutputCannotHoldIs75DbDown)
{
    int tried = 0;
    for (const Change& change : changes)
        for (const double share : {-1.3, -0.2, -0.01, -0.001, 1.001, 1.004, 1.07, 2.6}) {
            const double tone_hz = change.low_hz() + share * (change.high_hz() - change.low_hz());
            if (std::abs(tone_hz) >= change.from_hz / 2)
                continue;
            EXPECT_LT(tone_error(change, tone_hz, 0), 1.78e-4) << change.to_hz << " " << share;
            ++tried;
        }
    EXPECT_GT(tried, 15);
}

TEST(Resampler, HowTheInputIsCutChangesNoBit)
{
    std::mt19937 random(1);
    std::normal_distribution<float> normal;
    Stream input(9000);
    for (auto& sample : input)
        sample = {normal(random), normal(random)};
    for (const Change& change : changes) {
        const auto in_pieces_of = [&](std::size_t most) {
            Resampler resampler(change.from_hz, change.to_hz, change.shift_hz);
            Stream output;
            for (std::size_t done = 0; done < input.size(); done += most)
                resampler.push(&input[done], std::min(most, input.size() - done), output);
            resampler.flush(output);
            return output;
        };
        EXPECT_TRUE(in_pieces_of(37) == in_pieces_of(input.size())) << change.to_hz;
    }
    Stream same;
    Resampler(1e6, 1e6).push(input.data(), input.size(), same);
    EXPECT_TRUE(same == input);
}

TEST(Resampler, RefusesWhatLeavesNothing)
{
    EXPECT_THROW(Resampler(1e6, 2e6, 1.5e6), InputError);
    EXPECT_THROW(Resampler(1e9, 1e3), InputError);
    EXPECT_THROW(Resampler(1e6, 0), InputError);
}

} // namespace
} // namespace gr::mcdmac::testing
