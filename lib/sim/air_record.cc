#include "sim/air_record.h"

#include <algorithm>

namespace gr::mcdmac::sim {
namespace {

void extend_or_add(std::vector<Interval>& times, Interval time)
{
    if (!times.empty() && times.back().end == time.start)
        times.back().end = time.end;
    else
        times.push_back(time);
}

void sort_by_start(std::vector<Interval>& times)
{
    std::sort(times.begin(), times.end(),
              [](const Interval& a, const Interval& b) { return a.start < b.start; });
}

void forget_until(std::vector<Interval>& times, Nanos now)
{
    times.erase(std::remove_if(times.begin(), times.end(),
                               [&](const Interval& time) { return time.end <= now; }),
                times.end());
}

// Ascending and apart, and cut to `within`.
std::vector<Interval> united(std::vector<Interval> times, const std::vector<Interval>& others,
                             Interval within)
{
    times.insert(times.end(), others.begin(), others.end());
    sort_by_start(times);
    std::vector<Interval> all;
    for (Interval time : times) {
        time = {std::max(time.start, within.start), std::min(time.end, within.end)};
        if (time.start >= time.end)
            continue;
        if (!all.empty() && time.start <= all.back().end)
            all.back().end = std::max(all.back().end, time.end);
        else
            all.push_back(time);
    }
    return all;
}

} // namespace

AirRecord::AirRecord(const PrimaryUsers& primary_users, const Scenario& scenario)
    : d_primary_users(primary_users), d_data_channels(scenario.band.end_channel())
{
    const int controls = has_contested_control(scenario) ? scenario.band.control_channels() : 0;
    for (int index = 0; index < d_data_channels + controls; ++index)
        d_channels.emplace_back().channel =
            index < d_data_channels ? index : nth_control_channel(index - d_data_channels);
}

void AirRecord::add(int channel, Interval time)
{
    if (const std::size_t index = listed_at(channel, d_data_channels); index < d_channels.size())
        extend_or_add(d_channels[index].open, time);
}

void AirRecord::add_primary(int channel, Interval time)
{
    if (const std::size_t index = listed_at(channel, d_data_channels); index < d_channels.size())
        extend_or_add(d_channels[index].measured_busy, time);
}

void AirRecord::settle(Nanos now)
{
    if (now <= d_settled)
        return;
    for (auto& [channel, use, open, last_busy, measured_busy] : d_channels) {
        std::vector<Interval> busy = d_primary_users.busy_intervals(channel, {d_settled, now});
        if (!measured_busy.empty())
            busy = united(std::move(busy), measured_busy, {d_settled, now});
        for (const Interval& time : busy)
            use.primary_busy += time.end - time.start;
        if (!busy.empty()) {
            if (busy.front().start == last_busy.end)
                busy.front().start = last_busy.start;
            last_busy = busy.back();
        }

        sort_by_start(open);
        Nanos counted_to = d_settled;
        auto first = busy.begin();
        for (const Interval& time : open) {
            const Interval fresh{std::max(time.start, counted_to), std::min(time.end, now)};
            if (fresh.start >= fresh.end)
                continue;
            use.airtime += fresh.end - fresh.start;
            while (first != busy.end() && first->end <= fresh.start)
                ++first;
            for (auto user = first; user != busy.end() && user->start < fresh.end; ++user) {
                const Nanos end = std::min(user->end, fresh.end);
                use.primary_overlap += end - std::max(user->start, fresh.start);
                use.longest_overlap = std::max(use.longest_overlap, end - user->start);
            }
            counted_to = fresh.end;
        }
        forget_until(open, now);
        forget_until(measured_busy, now);
    }
    d_settled = now;
}

std::vector<ChannelUse> AirRecord::use(Nanos end) const
{
    AirRecord closed = *this;
    closed.settle(end);
    std::vector<ChannelUse> uses;
    uses.reserve(d_channels.size());
    for (const ChannelLog& channel : closed.d_channels)
        uses.push_back(channel.settled);
    return uses;
}

} // namespace gr::mcdmac::sim
