#include "common/random.h"
#include "sensing/occupancy/channel_history.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::sensing {
namespace {

constexpr Nanos reaction = 15 * millisecond;

// Windows of 1 ms, back to back, from 0 to `end`.
template <class ReadingAt>
ChannelHistory listen_to(Nanos end, ReadingAt reading_at, double false_alarm = 0.01)
{
    ChannelHistory history({{reaction, 2 * reaction}, 200 * millisecond, false_alarm});
    for (Nanos time = 0; time < end; time += millisecond)
        history.add({time, time + millisecond}, reading_at(time));
    return history;
}

TEST(ChannelHistory, ExposureOfExponentialBusyTimesIsAsTheoryHasIt)
{
    for (const double mean_ms : {10.0, 50.0, 300.0}) {
        Random random(3);
        bool busy = false;
        const ChannelHistory history = listen_to(300 * second, [&](Nanos) {
            busy ^= random.chance(1 / (busy ? mean_ms : 100));
            return busy ? Reading::clear : Reading::idle;
        });
        // The mean of min(busy time, reaction), over the mean busy time.
        const double expected = 1 - std::exp(-15 / mean_ms);
        EXPECT_NEAR(history.pace().exposure(), expected, 0.15 * expected) << mean_ms;
    }
}

TEST(ChannelHistory, FalseAlarmsAtTheSetRateAreNoUser)
{
    for (const Reading alarm : {Reading::faint, Reading::unrated})
        for (const double rate : {0.01, 0.05, 0.3}) {
            Random random(5);
            const ChannelHistory history = listen_to(
                20 * second, [&](Nanos) { return random.chance(rate) ? alarm : Reading::idle; },
                rate);
            EXPECT_EQ(history.pace().allowed_share(20 * second, 0.01), 1) << rate;
        }
}

TEST(ChannelHistory, PacketsLimitTheChannelUntilTheyHaveStayedAway)
{
    // A detector without levels must see them more often than it raises false alarms.
    for (const Reading hit : {Reading::clear, Reading::unrated}) {
        const ChannelHistory history = listen_to(10 * second, [&](Nanos time) {
            return time / millisecond % 20 == 7 ? hit : Reading::idle;
        });
        const double share = history.pace().allowed_share(10 * second, 0.05);
        EXPECT_GT(share, 0.02);
        EXPECT_LT(share, 0.05);
        EXPECT_EQ(history.pace().allowed_share(12 * second, 0.05), 1);
    }
}

TEST(ChannelHistory, AnEdgeIsPredictedOnlyWhileEdgesKeepAPeriod)
{
    const auto user = [](Nanos period, Nanos on) {
        return [=](Nanos time) {
            return (time + 33 * millisecond) % period < on ? Reading::clear : Reading::idle;
        };
    };
    EXPECT_NEAR(listen_to(3 * second, user(400 * millisecond, 200 * millisecond)).next_edge(),
                3166e6, 2e6);
    EXPECT_NEAR(listen_to(3 * second, user(310 * millisecond, 70 * millisecond)).next_edge(),
                3066e6, 2e6);

    int predicted = 0;
    for (std::uint64_t seed = 1; seed <= 50; ++seed) {
        Random random(seed);
        bool busy = false;
        predicted += listen_to(5 * second, [&](Nanos) {
                         busy ^= random.chance(1 / 300.0);
                         return busy ? Reading::clear : Reading::idle;
                     }).next_edge() != never;
    }
    EXPECT_LE(predicted, 2);
}

} // namespace
} // namespace gr::mcdmac::sensing
