#include "phy/bank/burst_renderer.h"
#include "phy/modem/demodulator.h"
#include "signals.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::test {
namespace {

using Frames = std::vector<phy::OutgoingFrame>;

Samples rendered(const Band& band, const Frames& frames, std::size_t chunk = 4096)
{
    phy::BurstRenderer renderer(band);
    Samples wide(renderer.start(frames));
    std::size_t done = 0;
    while (const std::size_t count = renderer.render(wide.data() + done, chunk))
        done += count;
    EXPECT_EQ(done, wide.size());
    return wide;
}

std::vector<phy::ReceivedFrame> demodulated(const Samples& stream)
{
    phy::DemodulatorReports reports;
    phy::Demodulator().push(stream.data(), stream.size(), reports);
    return reports.frames;
}

TEST(BurstRenderer, FramesArriveOnEveryChannelOfEveryBandAtTheirTime)
{
    Random random(1);
    for (const Band& band : assorted_bands()) {
        const int channels = static_cast<int>(band.data_hz.size()) + 1;
        Frames frames;
        for (int stream = 0; stream < channels; ++stream)
            for (const int rate : {7, stream % 8})
                frames.push_back({stream == channels - 1 ? control_channel : stream, rate,
                                  1.0 / channels, random_bytes(40, random)});
        const auto streams = split(band, rendered(band, frames));
        for (int stream = 0; stream < channels; ++stream) {
            const auto received = demodulated(streams[stream]);
            ASSERT_EQ(received.size(), 2U) << band.sample_rate_hz << " " << stream;
            EXPECT_EQ(received[0].bytes, frames[2 * stream].bytes);
            EXPECT_EQ(received[1].bytes, frames[2 * stream + 1].bytes);
            EXPECT_NEAR(received[0].start, phy::burst_lead_s * band.channel_width_hz, 2);
            EXPECT_NEAR(received[1].start, received[0].end, 2);
            EXPECT_GT(to_db(received[0].snr), 26);
        }
    }
}

TEST(BurstRenderer, ChannelsHaveTheirPowerAndThoseBetweenStayClear)
{
    const Band band;
    Random random(2);
    const std::vector<std::pair<int, double>> powers{{0, 0.6}, {2, 0.39}, {5, 0.01}};
    Frames frames;
    for (const auto& [channel, power] : powers)
        frames.push_back({channel, 3, power, random_bytes(2000, random)});
    const Samples wide = rendered(band, frames);
    const double p_max = 0.15 * 0.15;
    for (const auto& [channel, power] : powers)
        EXPECT_NEAR(to_db(channel_power(&wide[5000], 131072, band, channel) / p_max), to_db(power),
                    0.2);
    for (const int channel : {control_channel, 1, 3, 4})
        EXPECT_LT(to_db(channel_power(&wide[5000], 131072, band, channel, 0.8) / p_max), -70);
}

TEST(BurstRenderer, TheCccSparesItsNeighbourFromFirstSampleToLast)
{
    Random random(3);
    const Samples wide = rendered(Band{}, {{control_channel, 0, 1, random_bytes(60, random)}});
    const auto streams = split(Band{}, wide);
    const double on_ccc = mean_power(streams[6], 0, streams[6].size());
    EXPECT_LT(to_db(mean_power(streams[0], 0, streams[0].size()) / on_ccc), -65);
}

TEST(BurstRenderer, EqualPayloadsEverywhereNeverReachFullScale)
{
    for (const Band& band : {Band{}, band_of(20e6, 250e3, 64)})
        for (const int fill : {0x00, 0xff}) {
            Frames frames;
            for (std::size_t channel = 0; channel < band.data_hz.size(); ++channel)
                frames.push_back({static_cast<int>(channel), 7,
                                  1.0 / static_cast<double>(band.data_hz.size()),
                                  Bytes(500, fill)});
            float peak = 0;
            for (const Sample sample : rendered(band, frames))
                peak = std::max(peak, std::abs(sample));
            EXPECT_LT(peak, 0.75);
        }
}

TEST(BurstRenderer, PaddingCoversWhatARadioCutsOff)
{
    const Band band;
    for (const std::size_t bytes : {0, 1, 2047}) {
        const Samples wide = rendered(band, {{1, 5, 1, Bytes(bytes, 7)}});
        EXPECT_EQ(wide.size(), 3125 + 10 * phy::frame_samples(5, bytes) + 1875);
        EXPECT_EQ(mean_power(wide, 0, 2500), 0);
        EXPECT_LT(mean_power(wide, wide.size() - 1000, wide.size()), 1e-9);
    }
}

TEST(BurstRenderer, PiecesDoNotMatter)
{
    const Frames frames{{0, 7, 0.5, Bytes(100, 1)}, {4, 2, 0.5, Bytes(30, 2)}};
    const Samples whole = rendered(Band{}, frames, 1000000);
    for (const std::size_t chunk : {1, 7, 64})
        EXPECT_EQ(rendered(Band{}, frames, chunk), whole);
}

TEST(BurstRenderer, AnAbandonedBurstLeavesNothingInTheNext)
{
    phy::BurstRenderer renderer{Band{}};
    Samples wide(renderer.start({{0, 0, 1, Bytes(100)}}));
    renderer.render(wide.data(), 9000);
    wide.resize(renderer.start({{3, 0, 1, Bytes(10)}}));
    renderer.render(wide.data(), wide.size());
    EXPECT_LT(mean_power(split(Band{}, wide)[0], 0, 1000), 1e-9);
}

TEST(BurstRenderer, RefusesWhatCannotBeSent)
{
    phy::BurstRenderer renderer{Band{}};
    for (const Frames& frames :
         {Frames{}, Frames{{6, 0, 1, {}}}, Frames{{-2, 0, 1, {}}}, Frames{{0, 8, 1, {}}},
          Frames{{0, 0, NAN, {}}}, Frames{{0, 0, 1, Bytes(2048)}},
          Frames{{0, 0, 0.6, {}}, {1, 0, 0.6, {}}}})
        EXPECT_THROW(renderer.start(frames), std::invalid_argument);
    EXPECT_NO_THROW(renderer.start({{0, 0, 0.6, {}}, {0, 0, 0.6, {}}}));
}

} // namespace
} // namespace gr::mcdmac::test
