#include "mac/frames/codec.h"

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

} // namespace
} // namespace gr::mcdmac::mac
