#include "mac/frames/codec.h"
#include "mac/security/sealing.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::mac {
namespace {

Frame example_cts()
{
    Cts cts;
    cts.tag = 0x0102;
    cts.boot = 0x0a0b0c0d;
    cts.grant = {{{2, 7, 0.1}, {5, 0, 1e-3}}, 0, 0x01020304, 1, 0x0123};
    return {0x1234, 2, 1, 0x010203 * microsecond, cts};
}

TEST(FrameCodec, CtsHasTheDocumentedBytes)
{
    const Bytes expected{0x22, 0x12, 0x34, 0,    2,  0, 1, 0,    0,    0, 1, 2,    3,   1,
                         2,    10,   11,   12,   13, 0, 0, 0,    0,    0, 1, 2,    3,   4,
                         0,    1,    1,    0x23, 2,  2, 7, 0x13, 0x88, 5, 0, 0x3a, 0x98};
    EXPECT_EQ(encode_frame(example_cts()), expected);
}

TEST(FrameCodec, EveryTypeHasItsStatedSizeAndSurvivesARoundTrip)
{
    const Cts cts = std::get<Cts>(example_cts().body);
    const std::vector<std::pair<Body, std::size_t>> bodies{
        {Rts{1, 2, 3, {4, 5, 6}, std::vector<DculEntry>(6)}, rts_bytes(6)},
        {cts, reply_bytes(2)},
        {Res{cts}, reply_bytes(2)},
        {Segment{1, 2, 3, 4, 9, 6, {7, 8, 9}}, segment_header_bytes + 3},
        {Ack{1, 2, true, {3, 4}}, ack_bytes(16)},
        {Broadcast{{1, 2}, 3, {4}}, broadcast_header_bytes + 1},
        {Beacon{}, control_header_bytes},
        {Hellos{{1, 2}}, hello_bytes}};
    for (const auto& [body, size] : bodies) {
        const Bytes bytes = encode_frame({1, 2, 3, 0, body});
        EXPECT_EQ(bytes.size(), size);
        const std::optional<Frame> frame = parse_frame(bytes);
        ASSERT_TRUE(frame);
        EXPECT_EQ(frame->body.index(), body.index());
        EXPECT_EQ(encode_frame(*frame), bytes);
    }
}

TEST(FrameCodec, DculIsRoundedToTheSafeSide)
{
    const std::vector<DculEntry> dcul{{0, false, true, 3.21, 0.0123}, {1, true, false, 0, 0}};
    const Frame frame = parse_frame(encode_frame({1, 2, 3, 0, Rts{1, 2, 3, {}, dcul}})).value();
    const std::vector<DculEntry>& read = std::get<Rts>(frame.body).dcul;
    EXPECT_TRUE(!read[0].primary_user && read[0].neighbour && read[1].primary_user);
    EXPECT_NEAR(to_db((1 + read[0].interference) / 4.21), 0.125, 0.125);
    EXPECT_NEAR(to_db(read[0].max_power / 0.0123), -0.125, 0.125);
    EXPECT_EQ(read[1].max_power, 0);
}

TEST(FrameCodec, RefusesCutLongerAndOtherVersionFrames)
{
    const Bytes good = encode_frame(example_cts());
    for (std::size_t size = 0; size <= good.size() + 1; ++size) {
        Bytes resized = good;
        resized.resize(size);
        EXPECT_EQ(parse_frame(resized).has_value(), size == good.size()) << size;
    }
    Bytes next_version = good;
    next_version[0] += 0x20;
    EXPECT_FALSE(parse_frame(next_version));
}

TEST(FrameCodec, RefusesASegmentThatReachesPastItsPacket)
{
    EXPECT_FALSE(parse_frame(encode_frame({1, 2, 3, 0, Segment{1, 2, 3, 4, 8, 6, {7, 8, 9}}})));
}

Aggregate example_aggregate()
{
    Feedback feedback;
    feedback.closing = true;
    feedback.clock_us = 0x0102;
    feedback.verdicts = {0x2d, 2};
    feedback.share = {true, 9};
    feedback.next_expected = 0x0304;
    feedback.reports = {{0, 6.3, false}, {5, 33.9, true}};
    feedback.newest = 0x0506;
    feedback.arrived = {0x05};
    return {0xaa,
            0x0708,
            feedback,
            {{0, 0, 0x090a, 1, 2, 0, {0xf1, 0xf2}}, {0, 0, 0x090b, 3, 700, 5, {0xf3}}}};
}

TEST(AggregateCodec, HasTheDocumentedBytes)
{
    const Bytes expected{0x44, 0,    1,   0, 2,    0, 3, 0xaa, 7, 8,    0x82, // header
                         13,   0x09, 1,   2, 0x89, 3, 4, 5,    6, 0x2d, 0x21,
                         41,   0xed, 5,                           // feedback
                         9,    10,   1,   0, 2,    0, 0, 0,    2, // first chunk
                         9,    11,   3,   2, 188,  0, 5,          // last chunk
                         0xf1, 0xf2, 0xf3};
    const Bytes bytes = encode_frame({1, 2, 3, 0, example_aggregate(), 2});
    EXPECT_EQ(bytes, expected);
    EXPECT_EQ(segment_payload_bytes(bytes), 3);
    const Frame frame = parse_frame(bytes).value();
    EXPECT_EQ(encode_frame(frame), bytes);
    const Feedback& feedback = *frame.feedback();
    EXPECT_EQ(std::pair(feedback.reports[0].snr_db, feedback.reports[1].snr_db),
              std::pair(6.25, 33.0));
    EXPECT_TRUE(feedback.has(0x0506) && !feedback.has(0x0505) && feedback.has(0x0504) &&
                !feedback.has(0x0507));
}

TEST(AggregateCodec, RefusesAFrameThatEndsBeforeItsLastPayloadOrLiesAboutItsType)
{
    const Bytes good = encode_frame({1, 2, 3, 0, example_aggregate(), 2});
    for (std::size_t size = 0; size < good.size() - 1; ++size)
        EXPECT_FALSE(parse_frame(Bytes(good.begin(), good.begin() + size))) << size;
    Bytes ack = good;
    ack[0] = 0x45;
    EXPECT_FALSE(parse_frame(ack));
}

TEST(AggregateCodec, ASealHidesThePayloadsAlone)
{
    const Bytes plain = encode_frame({1, 2, 3, 0, example_aggregate(), 2});
    Bytes sealed = plain;
    seal_frame(Key{1}, {1, 1}, sealed);
    EXPECT_TRUE(std::equal(plain.begin() + 1, plain.end() - 3, sealed.begin() + 1));
    EXPECT_FALSE(std::equal(plain.end() - 3, plain.end(), sealed.end() - seal_bytes - 3));
    ASSERT_TRUE(open_frame(Key{1}, sealed));
    EXPECT_EQ(sealed, plain);
}

TEST(AggregateCodec, ControlFramesOfVersionTwoHaveTheirStatedSizes)
{
    for (const int channels : {1, 6, 64}) {
        Cts cts;
        cts.grant = {{{0, 7, 0.1}}, 0, millisecond, 1, 1};
        cts.terms.ceilings.assign(channels, 0.5);
        Feedback fullest;
        for (int channel = 0; channel < channels; ++channel)
            fullest.reports.push_back({channel, 10, false});
        fullest.arrived.resize(most_arrived_bytes(channels));
        const std::vector<std::pair<Body, std::size_t>> bodies{
            {Rts{1, 2, 3, {}, std::vector<DculEntry>(channels)}, rts_bytes(channels, 2)},
            {cts, reply_bytes(1) + terms_bytes(channels)},
            {CccFeedback{1, fullest}, ccc_feedback_bytes(channels)},
            {ShortPacket{{1, 2}, 3, 4, Bytes(5)}, short_packet_header_bytes + 5},
            {ShortAck{{1, 2}, 3, second}, short_ack_bytes},
            {Hellos{{1, 2}, {{3, {4, 5}}}}, hello_bytes + 1 + further_hello_bytes},
            {Sounding{1, 0.5}, sounding_bytes}};
        for (const auto& [body, size] : bodies) {
            const Bytes bytes = encode_frame({1, 2, 3, 0, body, 2});
            EXPECT_EQ(bytes.size(), size);
            EXPECT_EQ(encode_frame(parse_frame(bytes).value()), bytes);
        }
    }
}

} // namespace
} // namespace gr::mcdmac::mac
