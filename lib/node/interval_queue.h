#pragma once

#include "mac/params.h"

#include <algorithm>
#include <deque>

namespace gr::mcdmac {

// Stretches of time that lie ahead, such as a node's own bursts, in roughly ascending order.
class IntervalQueue
{
public:
    void add(Interval time)
    {
        constexpr std::size_t most = 1024;
        if (!d_times.empty() && d_times.back().start > time.start + 5 * second)
            clear(); // the clock has stepped back
        if (d_times.size() == most)
            d_times.pop_front();
        d_times.push_back(time);
    }

    // Forgets those that lie before the time.
    bool overlaps(Interval time)
    {
        while (!d_times.empty() && d_times.front().end <= time.start)
            d_times.pop_front();
        return std::any_of(d_times.begin(), d_times.end(),
                           [&](Interval queued) { return mac::overlap(queued, time); });
    }

    void clear() { d_times.clear(); }

private:
    std::deque<Interval> d_times;
};

} // namespace gr::mcdmac
