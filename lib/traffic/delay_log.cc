#include "traffic/delay_log.h"

#include <algorithm>

namespace gr::mcdmac::traffic {
namespace {

constexpr Nanos time_to_settle = 600 * millisecond; // more than any turnaround
constexpr std::size_t most_delay_entries = 1 << 16;
constexpr double bins_per_e_fold = 100;

} // namespace

void DelayLog::offered(std::int64_t serial, Nanos now)
{
    while (!d_entries.empty() && (std::min(d_entries.front().delivered,
                                           d_entries.front().given_up) < now - time_to_settle ||
                                  d_entries.size() >= most_delay_entries))
        count_oldest(now);
    d_entries.push_back({serial, now});
}

DelayLog::Entry* DelayLog::find(std::int64_t serial)
{
    const auto found =
        std::partition_point(d_entries.begin(), d_entries.end(),
                             [&](const Entry& entry) { return entry.serial < serial; });
    return found != d_entries.end() && found->serial == serial ? &*found : nullptr;
}

void DelayLog::delivered(std::int64_t serial, Nanos now)
{
    if (Entry* entry = find(serial))
        entry->delivered = std::min(entry->delivered, now);
}

void DelayLog::given_up(std::int64_t serial, Nanos now)
{
    if (Entry* entry = find(serial))
        entry->given_up = now;
}

void DelayLog::overtaken(std::int64_t serial, Nanos now)
{
    auto entry = std::partition_point(d_entries.begin(), d_entries.end(),
                                      [&](const Entry& each) { return each.serial < serial; });
    while (entry != d_entries.begin() && (--entry)->delivered == never)
        entry->given_up = std::min(entry->given_up, now);
}

void DelayLog::all_given_up(Nanos now)
{
    for (Entry& entry : d_entries)
        entry.given_up = std::min(entry.given_up, now);
}

void DelayLog::count_oldest(Nanos end)
{
    const Entry entry = d_entries.front();
    d_entries.pop_front();
    const bool arrived = entry.delivered != never;
    if (entry.offered > d_wait.end)
        d_wait.start = entry.offered;
    d_wait.end = std::max(d_wait.end, arrived ? entry.delivered : std::min(entry.given_up, end));
    d_longest_wait = std::max(d_longest_wait, d_wait.end - d_wait.start);
    if (!arrived)
        return;
    d_wait.start = entry.delivered;
    const Nanos delay = std::max<Nanos>(1, entry.delivered - entry.offered);
    ++d_histogram[static_cast<int>(std::lround(bins_per_e_fold * std::log(delay)))];
    ++d_count;
    d_longest_delay = std::max(d_longest_delay, delay);
}

double DelayLog::quantile_s(double share) const
{
    std::uint64_t count = 0;
    for (const auto& [bin, packets] : d_histogram)
        if (count += packets; static_cast<double>(count) >= share * static_cast<double>(d_count))
            return to_seconds(
                std::min<Nanos>(d_longest_delay, std::llround(std::exp(bin / bins_per_e_fold))));
    return to_seconds(d_longest_delay);
}

DelayLog::Summary DelayLog::summary(Nanos end) const
{
    DelayLog all = *this;
    while (!all.d_entries.empty())
        all.count_oldest(end);
    Summary summary{std::nullopt, all.d_longest_wait};
    if (all.d_count > 0)
        summary.delays = {all.quantile_s(0.5), all.quantile_s(0.99),
                          to_seconds(all.d_longest_delay)};
    return summary;
}

} // namespace gr::mcdmac::traffic
