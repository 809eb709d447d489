#include "virtual_usrp/transmit_chain.h"

#include "manual_time.h"

#include <gtest/gtest.h>

#include <algorithm>

namespace gr::mcdmac::virtual_usrp {
namespace {

// At 1 MS/s, with packets of 1 ms.
struct Transmitter : testing::Test {
    using Code = TransmitEvent::Code;
    using Spans = std::vector<std::pair<long, std::uint64_t>>; // start in µs, samples

    ManualTime air;
    DeviceClock clock{air, 0, 0};
    Tuner tuner;
    std::unique_ptr<SampleRing::Index> index = std::make_unique<SampleRing::Index>();
    std::vector<WireSample> memory = std::vector<WireSample>(1 << 17);
    SampleRing ring{*index, memory.data(), memory.size()};
    ChannelCounters counters{};
    std::optional<TransmitChain> chain;

    Transmitter()
    {
        tuner.set(&ChannelTuning::rate_hz, 1e6);
        open({});
    }

    void open(const TransmitOptions& options)
    {
        chain.emplace(air, clock, tuner, ring, counters, options);
    }

    // Times every packet, as UHD does.
    void send(int first_ms, int packets, bool ends_burst = true)
    {
        const std::vector<WireSample> samples(1000, {32767, 0});
        for (int packet = 0; packet < packets; ++packet)
            chain->send({samples.data(), samples.size(), (first_ms + packet) * millisecond,
                         ends_burst && packet + 1 == packets});
    }

    std::vector<RingSpan> emissions() const
    {
        std::uint64_t cursor = 0;
        std::vector<RingSpan> found;
        ring.find(0, 1e3, cursor, found);
        return found;
    }

    Spans on_air() const
    {
        Spans spans;
        for (const RingSpan& emission : emissions())
            spans.emplace_back(std::lround(emission.start_s * 1e6), emission.samples);
        return spans;
    }

    std::vector<Code> events_by(double time_s)
    {
        air.time_s = time_s;
        std::vector<Code> kinds;
        while (const auto event = chain->take_event())
            kinds.push_back(event->kind);
        return kinds;
    }
};

TEST_F(Transmitter, AcknowledgesABurstOnlyWhenItHasLeft)
{
    send(10, 3);
    EXPECT_EQ(on_air(), (Spans{{10'000, 3000}}));
    EXPECT_TRUE(events_by(0.0129).empty());
    EXPECT_EQ(events_by(0.0131), std::vector{Code::burst_ack});
}

TEST_F(Transmitter, ASlightlyLateBurstLeavesWithoutItsStart)
{
    air.time_s = 0.0115;
    send(10, 5);
    EXPECT_EQ(on_air(), (Spans{{12'000, 3000}}));
    EXPECT_EQ(events_by(1), (std::vector{Code::late, Code::late, Code::burst_ack}));
    EXPECT_EQ(counters.late_bursts, 1U);
}

TEST_F(Transmitter, NextBurstPolicyDropsALateBurstWhole)
{
    open({0.02, true});
    air.time_s = 0.0115;
    send(10, 5);
    send(20, 1);
    EXPECT_EQ(on_air(), (Spans{{20'000, 1000}}));
    EXPECT_EQ(events_by(1), (std::vector{Code::late, Code::burst_ack}));
}

TEST_F(Transmitter, ABurstFarAheadBlocksThoseBehindIt)
{
    send(5000, 1);
    send(10, 1);
    EXPECT_EQ(on_air(), (Spans{{5'000'000, 1000}}));
    EXPECT_TRUE(events_by(4.9).empty());
    EXPECT_EQ(events_by(5.1), (std::vector{Code::burst_ack, Code::late}));
}

TEST_F(Transmitter, ResumesOnTimeAfterAnUnderflow)
{
    send(10, 2, false);
    EXPECT_EQ(events_by(0.0135), std::vector{Code::underflow});
    send(12, 4);
    EXPECT_EQ(on_air(), (Spans{{10'000, 2000}, {14'000, 2000}}));
    EXPECT_EQ(counters.underflows, 1U);
    EXPECT_EQ(counters.late_bursts, 0U);
}

TEST_F(Transmitter, HasNoRoomBeyondItsBuffer)
{
    send(100, 19, false);
    EXPECT_LE(chain->room_at_s(), air.time_s);
    send(119, 2, false);
    EXPECT_GT(chain->room_at_s(), 0.1);
    EXPECT_LT(chain->room_at_s(), 0.105);
}

TEST_F(Transmitter, CutsBothEndsOfABurstWhenAskedTo)
{
    open({0.02, false, 100e-6, 30});
    send(10, 2);
    std::vector<std::complex<float>> heard(2000);
    ASSERT_TRUE(ring.read(emissions().at(0), 0, heard.size(), heard.data()));
    for (std::size_t at = 0; at < heard.size(); ++at)
        ASSERT_NEAR(heard[at].real(), at >= 100 && at < 1970, 1e-6) << at;
}

TEST_F(Transmitter, ASlowReaderLearnsThatSamplesAreGone)
{
    send(10, 140);
    std::vector<std::complex<float>> heard(4000);
    const RingSpan emission = emissions().at(0);
    EXPECT_FALSE(ring.read(emission, 0, heard.size(), heard.data()));
    EXPECT_TRUE(ring.read(emission, 129'000, heard.size(), heard.data())); // across the wrap
    EXPECT_NEAR(heard.back().real(), 1, 1e-6);
}

TEST_F(Transmitter, ANewOwnerIsNotBlockedByWhatTheLastOneQueued)
{
    send(5000, 1);
    open({});
    send(10, 1);
    EXPECT_EQ(on_air(), (Spans{{10'000, 1000}}));
}

} // namespace
} // namespace gr::mcdmac::virtual_usrp
