#include "../busy_time.h"
#include "sim/air_record.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::sim {
namespace {

using Model = PrimaryUserSpec::Model;

constexpr Nanos default_slot = 200 * millisecond;

Scenario with_primary_user(Model model, double busy, double mean_busy_s = 0.5)
{
    Scenario scenario;
    scenario.primary_users = {{{0, 3}, model, busy, 10, mean_busy_s}};
    return scenario;
}

TEST(PrimaryUsers, SlottedOnesChangeOnlyBetweenSlotsAndIndependently)
{
    const PrimaryUsers users(with_primary_user(Model::slotted, 0.3));
    const Interval run{0, 10'000 * default_slot};
    Nanos both_busy = 0;
    for (const Interval& busy : users.busy_intervals(0, run)) {
        ASSERT_EQ(busy.start % default_slot, 0);
        ASSERT_EQ(busy.end % default_slot, 0);
        both_busy += busy_time(users, 3, busy);
    }
    EXPECT_NEAR(1.0 * busy_time(users, 0, run) / run.end, 0.3, 0.015);
    EXPECT_NEAR(1.0 * both_busy / run.end, 0.09, 0.01);
    EXPECT_EQ(busy_time(users, 1, run), 0);
    EXPECT_EQ(busy_time(users, control_channel, run), 0);
}

TEST(PrimaryUsers, MarkovOnesStayOnForExponentialTimes)
{
    const PrimaryUsers users(with_primary_user(Model::markov, 0.3));
    const Interval run{0, 20'000 * second};
    const std::vector<Interval> periods = users.busy_intervals(0, run);
    const double long_ones = std::count_if(periods.begin(), periods.end(), [](Interval busy) {
        return busy.end - busy.start > second;
    });
    const double busy_s = to_seconds(busy_time(users, 0, run));
    EXPECT_NEAR(busy_s / to_seconds(run.end), 0.3, 0.01);
    EXPECT_NEAR(busy_s / periods.size(), 0.5, 0.015);
    EXPECT_NEAR(long_ones / periods.size(), std::exp(-2), 0.01);
}

TEST(PrimaryUsers, AnotherInstanceAskedInAnyOrderAgrees)
{
    Scenario scenario = with_primary_user(Model::markov, 0.5);
    const Interval run{0, 100 * second};
    const std::vector<Interval> periods = PrimaryUsers(scenario).busy_intervals(3, run);
    const PrimaryUsers other(scenario);
    Random random(1);
    for (int query = 0; query < 2000; ++query) {
        const Nanos time = random.below(run.end);
        const bool busy = std::any_of(periods.begin(), periods.end(), [&](Interval period) {
            return period.start <= time && time < period.end;
        });
        ASSERT_NEAR(other.at(3, time).snr, busy ? 10 : 0, 1e-9);
    }
    ++scenario.seed;
    EXPECT_NE(busy_time(PrimaryUsers(scenario), 3, run), busy_time(other, 3, run));
}

TEST(PrimaryUsers, ALiveChangeWaitsForTheNextSlot)
{
    PrimaryUsers users(with_primary_user(Model::slotted, 0));
    users.set_busy(1, 3 * default_slot / 2);
    EXPECT_EQ(busy_time(users, 0, {0, 2 * default_slot}), 0);
    EXPECT_EQ(busy_time(users, 0, {0, 10 * default_slot}), 8 * default_slot);
}

TEST(PrimaryUsers, ScheduledOnesKeepTheirTimesAndAddToOthers)
{
    Scenario scenario = with_primary_user(Model::schedule, 0.5);
    scenario.primary_users[0].on = {{500, 900}, {2 * second, 2 * second + 100 * microsecond}};
    scenario.primary_users.push_back({{3}, Model::slotted, 1, 0});
    PrimaryUsers users(scenario);
    EXPECT_EQ(users.at(0, 499).until, 500);
    EXPECT_EQ(users.at(0, 499).snr, 0);
    EXPECT_EQ(users.at(0, 500).snr, 10);
    EXPECT_EQ(users.at(0, 900).snr, 0);
    EXPECT_EQ(users.at(3, 899).snr, 11);
    EXPECT_EQ(users.at(0, 3 * second).until, never);
    users.set_busy(1, 0);
    EXPECT_EQ(busy_time(users, 0, {0, 10 * second}), 400 + 100 * microsecond);
    EXPECT_EQ(busy_time(users, 1, {0, 10 * second}), 0);
}

TEST(PrimaryUsers, ARepeatedTimetableDoesNotDrift)
{
    const auto on = std::make_shared<const std::vector<Interval>>(1, Interval{0, 100'000});
    const PrimaryUsers users(Scenario{}, {{2, on, 1e-3 / 3, 1}});
    const Nanos day = 86'400 * second;
    const std::vector<Interval> busy =
        users.busy_intervals(2, {day - 1000, day + millisecond - 1000});
    ASSERT_EQ(busy.size(), 3U);
    EXPECT_NEAR(busy[0].start - day, 0, 1);
    EXPECT_NEAR(busy[2].end - day, 766'667, 1);
}

TEST(AirRecord, AgreesWithCountingEachMillisecond)
{
    constexpr int steps = 20'000;
    const Scenario scenario = with_primary_user(Model::slotted, 0.5);
    const PrimaryUsers users(scenario);
    AirRecord record(users, scenario);
    std::vector<bool> sending(steps + 200);
    Random random(2);
    for (int now = 0; now < steps; now += 40) {
        record.settle(now * millisecond);
        const int start = now + random.below(100);
        const int end = start + random.below(60);
        record.add(0, {start * millisecond, end * millisecond});
        std::fill(sending.begin() + start, sending.begin() + end, true);
    }
    ChannelUse expected;
    for (int step = 0; step < steps; ++step) {
        const bool busy = users.at(0, step * millisecond).snr > 0;
        expected.airtime += sending[step] * millisecond;
        expected.primary_busy += busy * millisecond;
        expected.primary_overlap += (busy && sending[step]) * millisecond;
    }
    const ChannelUse use = record.use(steps * millisecond)[0];
    EXPECT_EQ(use.airtime, expected.airtime);
    EXPECT_EQ(use.primary_busy, expected.primary_busy);
    EXPECT_EQ(use.primary_overlap, expected.primary_overlap);
}

} // namespace
} // namespace gr::mcdmac::sim
