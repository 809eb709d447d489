#pragma once

#include "common/units.h"

#include <deque>
#include <map>
#include <optional>

namespace gr::mcdmac::traffic {

// From offer to delivery. The two quantiles are good to half a percent.
struct Delays {
    double median_s = 0;
    double p99_s = 0;
    double max_s = 0;
};

// How long one flow's packets wait. Its two ends may report in any order within a turnaround, so a
// packet is counted only once nothing more will be said of it. Memory does not grow with time.
class DelayLog
{
public:
    struct Summary {
        std::optional<Delays> delays; // if any packet arrived
        Nanos longest_wait = 0;       // with packets queued and none delivered
    };

    // Serials ascend.
    void offered(std::int64_t serial, Nanos now);
    void delivered(std::int64_t serial, Nanos now);
    void given_up(std::int64_t serial, Nanos now);
    // Since the last delivery, all before this one that have not arrived.
    void overtaken(std::int64_t serial, Nanos now);
    void all_given_up(Nanos now);

    Summary summary(Nanos end) const;

private:
    struct Entry {
        std::int64_t serial;
        Nanos offered;
        Nanos delivered = never;
        Nanos given_up = never;
    };

    Entry* find(std::int64_t serial);
    void count_oldest(Nanos end);
    double quantile_s(double share) const;

    std::deque<Entry> d_entries;
    std::map<int, std::uint64_t> d_histogram;
    std::uint64_t d_count = 0;
    Nanos d_longest_delay = 0;
    Interval d_wait{0, -1}; // the latest
    Nanos d_longest_wait = 0;
};

} // namespace gr::mcdmac::traffic
