#pragma once

#include "common/units.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace gr::mcdmac::sim {

// The earliest of many timers. Every control frame moves every contender's backoff timer, so
// this is a tournament tree, which changes one in place; a heap would fill with stale entries.
class WakeTimes
{
public:
    explicit WakeTimes(std::size_t count)
        : d_count(std::max<std::size_t>(count, 1)), d_tree(2 * d_count, {never, 0})
    {
    }

    Nanos earliest() const { return d_tree[1].first; }
    std::size_t owner_of_earliest() const { return d_tree[1].second; }

    void set(std::size_t owner, Nanos time)
    {
        std::size_t place = d_count + owner;
        WakeTime winner{time, time == never ? 0 : owner};
        for (; place >= 1 && d_tree[place] != winner; place /= 2) {
            d_tree[place] = winner;
            winner = std::min(winner, d_tree[place ^ 1]);
        }
    }

private:
    using WakeTime = std::pair<Nanos, std::size_t>;

    std::size_t d_count;
    std::vector<WakeTime> d_tree;
};

} // namespace gr::mcdmac::sim
