#pragma once

#include "mac/queue/send_queue.h"

namespace gr::mcdmac::mac {

struct PlacedFragment {
    std::size_t granted; // index into the grant's channels
    Interval time;       // from the start of the round
    Fragment fragment;   // empty for a probe
};

// Cuts fragments into frames, in order of their starts. Each goes to the channel that is free
// first, beginning with `first`, and is cut where `room(channel, time used, offset)` ends.
template <class Room, class Airtime>
std::vector<PlacedFragment> cut_over_channels(const std::vector<Fragment>& fragments,
                                              std::size_t channels, std::size_t first,
                                              std::size_t most_frames, Room room, Airtime airtime)
{
    std::vector<Nanos> used(channels); // from `first` on; `never` once a channel is full
    std::vector<PlacedFragment> placed;
    placed.reserve(std::min(most_frames, fragments.size() + channels));
    for (auto [sequence, rest] : fragments) {
        while (rest.start < rest.end && placed.size() < most_frames) {
            const auto earliest = std::min_element(used.begin(), used.end());
            const Nanos start = *earliest;
            if (start == never)
                return placed;
            const std::size_t channel = (first + (earliest - used.begin())) % channels;
            const std::size_t size =
                std::min(rest.end - rest.start, room(channel, start, rest.start));
            *earliest = size > 0 ? start + airtime(channel, size) : never;
            if (size > 0)
                placed.push_back(
                    {channel, {start, *earliest}, {sequence, {rest.start, rest.start + size}}});
            rest.start += size;
        }
    }
    return placed;
}

// One round of a grant, with a probe on each channel that carries nothing. `rotation` picks the
// first channel, so that a resend tries another one.
std::vector<PlacedFragment> lay_out_round(const Params& params, const Grant& grant,
                                          const std::vector<Fragment>& fragments,
                                          std::size_t rotation);

} // namespace gr::mcdmac::mac
