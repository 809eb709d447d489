#pragma once

#include "mac/params.h"

#include <deque>

// How far a window of the detector can be believed, on data and control channels alike.
namespace gr::mcdmac::mac {

// Levels are a window's power over the threshold. No false alarm reaches the first. A node too far
// off to be decoded stays under the second.
constexpr float level_beyond_false_alarms = 1.35F;
constexpr float level_beyond_far_nodes = 2.25F;

// A detector that has yet to learn how its noise swings raises alarms that look like packets.
constexpr int windows_to_settle = 64;

// A node's own bursts, which its detector hears too. Both they and the windows come in time order.
class OwnBursts
{
public:
    void add(const Framing& framing, Interval time)
    {
        constexpr std::size_t most_bursts = 64;
        if (d_padded.size() == most_bursts)
            d_padded.pop_front();
        d_padded.push_back({time.start - framing.lead, time.end + framing.tail});
    }

    bool spoil(Interval window)
    {
        while (!d_padded.empty() && d_padded.front().end <= window.start)
            d_padded.pop_front();
        return !d_padded.empty() && d_padded.front().start < window.end;
    }

private:
    std::deque<Interval> d_padded;
};

} // namespace gr::mcdmac::mac
