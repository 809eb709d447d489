#include "blocks/listening_plan.h"

#include <algorithm>

namespace gr::mcdmac {
namespace {

constexpr std::size_t most_times = 1024;

void append_in_order(std::deque<Interval>& times, Interval time)
{
    if (!times.empty() && time.start < times.back().start)
        times.clear(); // from before the clock stepped back
    if (times.size() < most_times)
        times.push_back(time);
}

bool advance_and_meet(std::deque<Interval>& times, Interval time)
{
    while (!times.empty() && times.front().end <= time.start)
        times.pop_front();
    return !times.empty() && times.front().start < time.end;
}

} // namespace

void ListeningPlan::add_own_burst(Interval time)
{
    const std::lock_guard lock(d_mutex);
    append_in_order(d_own_bursts, time);
}

void ListeningPlan::add_expected(Interval time)
{
    const std::lock_guard lock(d_mutex);
    append_in_order(d_expected, time);
}

void ListeningPlan::listen_only_when_expected(bool only)
{
    const std::lock_guard lock(d_mutex);
    d_only_expected = only;
}

bool ListeningPlan::wants(Interval time)
{
    const std::lock_guard lock(d_mutex);
    const bool sending = advance_and_meet(d_own_bursts, time);
    const bool expected = advance_and_meet(d_expected, time);
    return !sending && (expected || !d_only_expected);
}

void ListeningPlan::add_sending(Interval burst)
{
    constexpr Nanos padding = 500 * microsecond;
    const std::lock_guard lock(d_mutex);
    // Two ports bring the bursts, so they need not come in order.
    const Interval time{burst.start - padding, burst.end + padding};
    if (d_sending.size() == most_times)
        d_sending.pop_front();
    d_sending.push_back(time);
}

bool ListeningPlan::is_sending(Interval time)
{
    const std::lock_guard lock(d_mutex);
    while (!d_sending.empty() && d_sending.front().end <= time.start)
        d_sending.pop_front();
    return std::any_of(d_sending.begin(), d_sending.end(), [&](Interval burst) {
        return burst.start < time.end && time.start < burst.end;
    });
}

void ListeningPlan::forget_own_bursts()
{
    const std::lock_guard lock(d_mutex);
    d_own_bursts.clear();
    d_sending.clear();
}

} // namespace gr::mcdmac
