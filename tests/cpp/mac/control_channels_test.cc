#include "bench_network.h"
#include "mac/access/control_channels.h"
#include "mac/frames/codec.h"
#include "mac/listener.h"
#include "mac/security/sealing.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::mac {
namespace {

class WithABackup : public testing::Test
{
protected:
    static Params make_params()
    {
        Params params = usrp_params();
        params.backup_hz = {2 * params.control_hz};
        return params;
    }

    // The next slot's sensing period, as one window.
    void sense(std::vector<float> levels)
    {
        SensingWindow window{clock.sensing_window(now += params.slot), 1, {}};
        window.control_level = std::move(levels);
        controls.take({window.time.end, window, true});
    }

    static Reception on_channel(int channel, std::optional<ControlSet> taken)
    {
        return {
            {{0, 1000}, channel, 1, 1}, true, encode_frame({1, 2, 1, 0, Beacon{}, 1, taken}), {}};
    }

    const Params params = make_params();
    const SlotClock clock{params, 0};
    ControlChannels controls{params, clock, 0};
    Nanos now = 0;
};

TEST_F(WithABackup, NothingIsSentBeforeTheFirstSensingPeriod)
{
    EXPECT_FALSE(controls.may_send());
    sense({0.9, 0.9});
    EXPECT_TRUE(controls.may_send());
}

TEST_F(WithABackup, AUserWithOurWaveformIsLeftAndNoLongerHoldsTheCarrier)
{
    controls.sense({0, true});
    sense({100, 0.9});
    EXPECT_TRUE(controls.carrier_busy());
    EXPECT_EQ(controls.current(), 0); // it may be one frame of a node that is out of step
    sense({100, 0.9});
    EXPECT_FALSE(controls.carrier_busy());
    EXPECT_EQ(controls.current(), 1);
    controls.sense({now, true, nth_control_channel(1)});
    EXPECT_TRUE(controls.carrier_busy());
}

TEST_F(WithABackup, TheStartOfAFrameHoldsNoReplyBackThoughItFillsSeveralWindows)
{
    Params narrow = usrp_params(Access::cycles);
    narrow.backup_hz = params.backup_hz;
    narrow.backoff_slot = narrow.turnaround + 3 * narrow.window;
    for (const int windows : {3, 6}) { // more than a frame's start
        ControlChannels watched(narrow, clock, 0);
        const auto take = [&](Interval time, float level, bool ends_period) {
            SensingWindow window{time, 1, {}};
            window.control_level = {level, 0.9};
            watched.take({time.end, window, ends_period});
        };
        take(clock.sensing_window(narrow.slot), 0.9, true);
        now = 3 * narrow.slot / 2;
        for (int window = 0; window < windows; ++window, now += narrow.window)
            take({now, now + narrow.window}, 100, false);
        EXPECT_FALSE(watched.may_send());
        watched.sense({now, true});
        EXPECT_EQ(watched.may_send(), windows == 3);
    }
}

TEST_F(WithABackup, OnlyAProvenNeighbourSilencesAndOnlyForTwelveSlots)
{
    sense({0.9, 100});
    controls.hear({2, 1, 0b01}, false, now);
    EXPECT_TRUE(controls.may_send());
    controls.hear({2, 1, 0b01}, true, now);
    for (int slot = 0; slot < 12; ++slot) {
        EXPECT_TRUE(controls.all_are_taken());
        sense({0.9, 100});
    }
    EXPECT_TRUE(controls.may_send());
}

TEST_F(WithABackup, ADetectorThatLeavesThemOutKeepsTheNodeOnTheCcc)
{
    sense({});
    EXPECT_TRUE(controls.may_send());
    EXPECT_EQ(controls.taken_here(), 0b10);
}

TEST_F(WithABackup, AFrameThereGivesTheGainOnTheCcc)
{
    Listener listener(params, {1, 1, 1}, 0);
    listener.take(SensingWindow{{0, 1}, 1, std::vector<bool>(6)});
    const std::optional<Event> event = listener.take(on_channel(-2, 0b01));
    ASSERT_TRUE(event);
    const RxFrame heard = std::get<RxFrame>(event.value_or(Event{}));
    EXPECT_DOUBLE_EQ(heard.gain, 16); // equation 3, at twice the frequency
    EXPECT_EQ(heard.news.value_or(ControlNews{}).taken, 0b01);
    EXPECT_FALSE(listener.take(on_channel(-3, 0b01)));
}

TEST_F(WithABackup, NodesWithAndWithoutNameEachOther)
{
    Listener with(params, {1, 1, 1}, 0);
    const Params plain = usrp_params();
    Listener without(plain, {1, 1, 1}, 0);
    EXPECT_FALSE(with.take(on_channel(control_channel, std::nullopt)));
    EXPECT_FALSE(without.take(on_channel(control_channel, 0)));
    EXPECT_EQ(with.counters().other_version_number, 1);
    EXPECT_EQ(without.counters().other_version_number, 5);
}

TEST_F(WithABackup, ASealHidesThePayloadAndLeavesTheLongerHeaderReadable)
{
    const Bytes plain = encode_frame({1, 2, broadcast_id, 0, Broadcast{{}, 7, Bytes(8)}, 1, 0b10});
    Bytes sealed = plain;
    seal_frame(Key{1}, {1, 1}, sealed);
    EXPECT_EQ(sealed.at(13), 0b10);
    EXPECT_EQ(sealed.at(22), 7);
    EXPECT_NE(Bytes(&sealed.at(23), &sealed.at(31)), Bytes(8));
    ASSERT_TRUE(open_frame(Key{1}, sealed));
    EXPECT_EQ(sealed, plain);
}

} // namespace
} // namespace gr::mcdmac::mac
