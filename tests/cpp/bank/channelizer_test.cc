#include "signals.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::test {
namespace {

std::size_t wide_samples(const Band& band, double channel_samples)
{
    return std::llround(channel_samples * band.sample_rate_hz / band.channel_width_hz);
}

TEST(Channelizer, ToneKeepsItsAmplitudePhaseAndTimeAndStaysInItsChannel)
{
    for (const Band& band : assorted_bands())
        for (const double offset : {-0.406, 0.13, 0.406}) {
            const std::vector<double> centers_hz = phy::listening_centers_hz(band);
            const std::size_t own = centers_hz.size() / 2;
            const double hz = centers_hz[own] - band.center_hz + offset * band.channel_width_hz;
            const auto streams =
                split(band, tone(wide_samples(band, 1000), hz / band.sample_rate_hz, 0.5));
            for (std::size_t stream = 0; stream < streams.size(); ++stream) {
                ASSERT_EQ(streams[stream].size(), 1000U);
                double worst = 0;
                for (int index = 30; index < 970; ++index) {
                    const Sample expected = stream == own ? 0.5F * tone_at(offset * index) : 0;
                    worst =
                        std::max<double>(worst, std::abs(streams[stream][index] - expected) / 0.5);
                }
                EXPECT_LT(worst, stream == own ? 3e-3 : 1e-3)
                    << band.sample_rate_hz << " " << stream;
            }
        }
}

TEST(Channelizer, RejectsDcAndAToneBesideIt)
{
    const Band band;
    for (const double hz : {0.0, 10e3, -10e3})
        for (const Samples& stream : split(band, tone(20000, hz / band.sample_rate_hz, 0.5)))
            EXPECT_LT(to_db(mean_power(stream, 30, 1970) / 0.25), -65) << hz;
}

TEST(Channelizer, ChunksDoNotMatter)
{
    Samples wide = tone(60001, 0.031, 0.3F);
    wide[20700] = {NAN, 0}; // where two blocks of the default band overlap
    wide[40000] = {0, 1};
    for (const Band& band : {Band{}, band_of(12.5e6, 1e6, 3, 123456.7)}) {
        const auto whole = split(band, wide, wide.size());
        for (const std::size_t chunk : {1, 7, 64, 4096, 12501})
            EXPECT_EQ(split(band, wide, chunk), whole);
    }
}

TEST(Channelizer, TheLastStreamIsTheSameWhenItAloneIsMade)
{
    const Band band;
    const Samples wide = tone(30000, -0.33, 0.3F);
    phy::Channelizer channelizer(band);
    channelizer.set_asker([](const phy::ChannelBlock&) { return phy::Demand::last_stream; });
    const Samples expected = split(band, wide).back();
    std::int64_t made = 0;
    channelizer.push(wide.data(), wide.size(), [&](const phy::ChannelBlock& block) {
        const Sample* const last = block.streams[band.data_hz.size()];
        EXPECT_TRUE(std::equal(last, last + block.count, &expected[block.first]));
        made = block.end();
    });
    EXPECT_GT(made, 2500);
}

TEST(Channelizer, KeepsItsStatedLatency)
{
    const Band band;
    phy::Channelizer channelizer(band);
    std::int64_t produced = 0;
    const Sample sample;
    for (int taken = 1; taken < 10000; ++taken) {
        channelizer.push(&sample, 1, [&](const phy::ChannelBlock& block) {
            EXPECT_EQ(block.first, produced);
            produced += static_cast<std::int64_t>(block.count);
        });
        ASSERT_LE(taken / band.sample_rate_hz - produced / band.channel_width_hz,
                  phy::channelizer_latency_s(band));
    }
    EXPECT_LT(phy::channelizer_latency_s(band), 200e-6);
}

TEST(Channelizer, CountsClippingAndContainsInvalidSamples)
{
    Samples wide = tone(30000, 0.05, 0.5);
    wide[100] = {1, 0};
    wide[200] = {0, -32767.0F / 32768};
    wide[15000] = {NAN, 0};
    wide[15001] = {0, -INFINITY};
    wide[15002] = {3e38F, 0};
    phy::Channelizer channelizer{Band{}};
    int damaged = 0;
    channelizer.push(wide.data(), wide.size(), [&](const phy::ChannelBlock& block) {
        const bool holds_them = block.first <= 1500 && 1500 < block.end();
        EXPECT_TRUE(block.damaged || !holds_them);
        damaged += block.damaged;
        for (std::size_t index = 0; index < block.count; ++index)
            ASSERT_LT(std::abs(block.streams[3][index]), 1);
    });
    EXPECT_LE(damaged, 2);
    EXPECT_EQ(channelizer.counters().clipped_samples, 2U);
    EXPECT_EQ(channelizer.counters().invalid_samples, 3U);
}

TEST(Channelizer, FindsASpareReferenceWhereTheCccIsElsewhere)
{
    Band band = band_of(10e6, 1e6, 2);
    band.control_hz = 433e6;
    EXPECT_EQ(phy::listening_centers_hz(band), (std::vector{915e6, 916e6, 914e6}));
    band.sample_rate_hz = 2e6;
    band.center_hz = 915.5e6;
    EXPECT_EQ(phy::listening_centers_hz(band), band.data_hz);
}

TEST(BankPlan, SaysWhyABandIsImpossible)
{
    for (const Band& band : assorted_bands())
        EXPECT_EQ(phy::bank_problem(band), "");
    const auto problem_names = [](const Band& band, const char* cause) {
        EXPECT_NE(phy::bank_problem(band).find(cause), std::string::npos)
            << phy::bank_problem(band);
        EXPECT_THROW(phy::Channelizer{band}, std::invalid_argument);
    };
    problem_names(band_of(12.5e6, 1234567, 2), "fraction");
    problem_names(band_of(12.5e6, NAN, 2), "times channel_width_hz");
    problem_names(band_of(12.5e6, 100, 2), "times channel_width_hz");
    problem_names(band_of(12.5e6, 1.25e6, 10), "data channel 9");
}

} // namespace
} // namespace gr::mcdmac::test
