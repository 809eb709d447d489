#include "sim/air_record.h"

#include <algorithm>

namespace gr::mcdmac::sim {

AirRecord::AirRecord(const PrimaryUsers& primary_users, std::size_t data_channels)
    : d_primary_users(primary_users), d_channels(data_channels)
{
}

void AirRecord::add(int channel, Interval time)
{
    if (channel == control_channel)
        return;
    std::vector<Interval>& open = d_channels.at(channel).open;
    if (!open.empty() && open.back().end == time.start)
        open.back().end = time.end;
    else
        open.push_back(time);
}

void AirRecord::settle(Nanos now)
{
    if (now <= d_settled)
        return;
    for (std::size_t channel = 0; channel < d_channels.size(); ++channel) {
        auto& [use, open, last_busy] = d_channels[channel];
        std::vector<Interval> busy = d_primary_users.busy_intervals(channel, {d_settled, now});
        for (const Interval& time : busy)
            use.primary_busy += time.end - time.start;
        if (!busy.empty()) {
            if (busy.front().start == last_busy.end)
                busy.front().start = last_busy.start;
            last_busy = busy.back();
        }

        std::sort(open.begin(), open.end(),
                  [](const Interval& a, const Interval& b) { return a.start < b.start; });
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
        open.erase(std::remove_if(open.begin(), open.end(),
                                  [&](const Interval& time) { return time.end <= now; }),
                   open.end());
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
