#include "phy/bank/burst_renderer.h"
#include "phy/modem/demodulator.h"
#include "signals.h"

#include <gtest/gtest.h>

#include <numeric>

namespace gr::mcdmac::test {
namespace {

void add_white_noise(Samples& samples, std::size_t first, std::size_t count, double power,
                     Random& random)
{
    for (std::size_t index = first; index < std::min(samples.size(), first + count); ++index)
        samples[index] +=
            std::polar<float>(std::sqrt(power * random.exponential()), 2 * M_PI * random.uniform());
}

// One at a random time in each period, so that some come in close pairs. Gives the samples that
// they fill.
std::size_t add_impulses(Samples& samples, const Band& band, double length_s, double per_s,
                         double power, Random& random)
{
    const auto length = static_cast<std::size_t>(std::ceil(length_s * band.sample_rate_hz));
    const auto period = static_cast<std::size_t>(band.sample_rate_hz / per_s);
    const std::size_t count = samples.size() / period;
    for (std::size_t impulse = 0; impulse < count; ++impulse)
        add_white_noise(samples, impulse * period + random.below(period - length), length, power,
                        random);
    return count * length;
}

std::uint64_t blanked_in(const Band& band, const Samples& wide,
                         phy::Demand demand = phy::Demand::none)
{
    phy::Channelizer channelizer(band);
    channelizer.set_asker([demand](const phy::ChannelBlock&) { return demand; });
    channelizer.push(wide.data(), wide.size(), [](const phy::ChannelBlock&) {});
    channelizer.flush([](const phy::ChannelBlock&) {});
    return channelizer.counters().blanked_samples;
}

TEST(Blanker, ImpulsesLeaveEveryChannelAtItsNoise)
{
    for (const Band& band :
         {Band{}, control_radio_band(Band{}), band_of(40e6, 4e6, 7), band_of(1e6, 125e3, 4)})
        for (const auto& [length_s, power_db] : {std::pair{0.5e-6, 45}, {2e-6, 45}, {4e-6, 25}}) {
            Random random(1);
            Samples wide(250'000);
            add_white_noise(wide, 0, wide.size(), 1e-6, random);
            const std::vector<Samples> clean = split(band, wide);
            const std::size_t filled =
                add_impulses(wide, band, length_s, 1000, 1e-6 * from_db(power_db), random);
            const std::vector<Samples> streams = split(band, wide);
            for (std::size_t stream = 0; stream < streams.size(); ++stream)
                EXPECT_NEAR(mean_power(streams[stream], 0, streams[stream].size()) /
                                mean_power(clean[stream], 0, clean[stream].size()),
                            1, 0.03)
                    << band.sample_rate_hz << " S/s, " << length_s << " s, " << power_db << " dB";
            EXPECT_NEAR(blanked_in(band, wide), filled, 0.35 * filled) << band.sample_rate_hz;
        }
}

TEST(Blanker, ImpulsesInATightGroupAreAllBlanked)
{
    for (std::size_t first = 5000; first < 7080; first += 37) {
        Random random(first);
        Samples wide(12'000);
        add_white_noise(wide, 0, wide.size(), 1e-6, random);
        for (const std::size_t later : {0, 130, 400})
            add_white_noise(wide, first + later, 25, 1e-2, random);
        EXPECT_NEAR(blanked_in(Band{}, wide), 75, 20) << first;
    }
}

TEST(Blanker, FramesDecodeThroughImpulses)
{
    // The powers are those in the frames' own channel, over theirs.
    for (const auto& [rate, length_s, per_s, power_db] : {std::tuple{0, 2e-6, 1000, 20},
                                                          {0, 8e-6, 1000, 30},
                                                          {2, 2e-6, 3000, 10},
                                                          {4, 2e-6, 1000, 20}}) {
        const Band band = band_of(5e6, 1.25e6, 1);
        Random random(2);
        std::vector<phy::OutgoingFrame> frames;
        while (frames.size() < 24)
            frames.push_back({0, rate, 1e-3, random_bytes(1000, random)});
        phy::BurstRenderer renderer(band);
        Samples wide(renderer.start(std::move(frames)));
        renderer.render(wide.data(), wide.size());
        const double wide_power = 4 * mean_power(wide, 0, wide.size());
        add_white_noise(wide, 0, wide.size(), wide_power / from_db(25), random);
        add_impulses(wide, band, length_s, per_s, wide_power * from_db(power_db), random);

        const Samples stream = split(band, wide).front();
        phy::Demodulator demodulator;
        phy::DemodulatorReports reports;
        demodulator.push(stream.data(), stream.size(), reports);
        EXPECT_GE(demodulator.counters().frames, 22) << rate << ", " << length_s << " s";
    }
}

TEST(Blanker, NoPartOfASignalThatLastsIsBlanked)
{
    for (const Band& band : {Band{}, band_of(40e6, 4e6, 7), band_of(1e6, 125e3, 4)})
        for (const double power_db : {4, 7, 10, 14, 20, 60})
            for (const bool steady : {false, true}) {
                Random random(3);
                Samples wide(300'000);
                add_white_noise(wide, 0, wide.size(), 1e-8, random);
                const double power = 1e-8 * from_db(power_db);
                const std::size_t length = std::lround(50e-6 * band.sample_rate_hz);
                for (std::size_t first = 0; first + length < wide.size(); first += 7 * length + 13)
                    if (steady)
                        for (std::size_t index = first; index < first + length; ++index)
                            wide[index] += std::polar<float>(std::sqrt(power), index % 6);
                    else
                        add_white_noise(wide, first, length, power, random);
                EXPECT_EQ(blanked_in(band, wide), 0)
                    << band.sample_rate_hz << " S/s, " << power_db << " dB";
            }
}

// Its envelope has humps as short as an impulse.
TEST(Blanker, NorIsAShortBurstOfNarrowbandNoise)
{
    for (const std::size_t smoothing : {12, 40, 120}) {
        Random random(6);
        Samples wide(600'000), white(750 + smoothing);
        add_white_noise(wide, 0, wide.size(), 1e-8, random);
        for (std::size_t first = 0; first + 750 < wide.size(); first += 4001) {
            std::fill(white.begin(), white.end(), 0);
            add_white_noise(white, 0, white.size(), 1e-5 / smoothing, random);
            for (std::size_t index = 0; index < 750; ++index)
                wide[first + index] +=
                    std::accumulate(&white[index], &white[index + smoothing], Sample{});
        }
        EXPECT_EQ(blanked_in(Band{}, wide), 0) << smoothing;
    }
}

TEST(Blanker, OurOwnBurstsAreNotBlanked)
{
    for (const Band& band : {Band{}, band_of(2e6, 250e3, 4)}) {
        Random random(4);
        Samples wide;
        phy::BurstRenderer renderer(band);
        for (int burst = 0; burst < 60; ++burst) {
            const std::size_t first = wide.size() + random.below(3000);
            const std::size_t length =
                renderer.start({{1, burst % 8, 1, random_bytes(50, random)}});
            wide.resize(first + length);
            renderer.render(&wide[first], length);
        }
        add_white_noise(wide, 0, wide.size(), 1e-7, random);
        EXPECT_EQ(blanked_in(band, wide), 0) << band.channel_width_hz;
    }
}

TEST(Blanker, NeitherChunksNorSkippedBlocksMatter)
{
    const Band band;
    Random random(5);
    Samples wide(100'000);
    add_white_noise(wide, 0, wide.size(), 1e-6, random);
    add_impulses(wide, band, 2e-6, 10'000, 1e-2, random);
    const std::vector<Samples> whole = split(band, wide, wide.size());
    for (const std::size_t chunk : {1, 7, 4096})
        EXPECT_EQ(split(band, wide, chunk), whole);
    EXPECT_EQ(blanked_in(band, wide, phy::Demand::none), blanked_in(band, wide, phy::Demand::all));

    phy::Channelizer channelizer(band);
    const auto is_wanted = [&](const phy::ChannelBlock& block) {
        return block.first / channelizer.block_samples() % 3 == 2;
    };
    channelizer.set_asker([&](const phy::ChannelBlock& block) {
        return is_wanted(block) ? phy::Demand::all : phy::Demand::none;
    });
    int compared = 0;
    channelizer.push(wide.data(), wide.size(), [&](const phy::ChannelBlock& block) {
        if (!is_wanted(block))
            return;
        ++compared;
        EXPECT_TRUE(
            std::equal(block.streams[0], block.streams[0] + block.count, &whole[0][block.first]));
    });
    EXPECT_GT(compared, 10);
}

} // namespace
} // namespace gr::mcdmac::test
