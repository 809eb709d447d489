#include "mac/link/segmentation.h"

#include "mac/timing/airtime.h"

#include <numeric>

namespace gr::mcdmac::mac {
namespace {

struct ChannelFill {
    std::size_t granted;
    Nanos used = 0;
    bool full = false;
};

// Each fragment goes to the channel that is free first, and is cut where `room` there ends.
template <class Room, class Airtime>
std::vector<PlacedFragment> cut_over(std::vector<ChannelFill>& fills,
                                     const std::vector<Fragment>& fragments,
                                     std::size_t most_frames, Room room, Airtime airtime)
{
    std::vector<PlacedFragment> placed;
    placed.reserve(std::min(most_frames, fragments.size() + fills.size()));
    for (auto [sequence, rest] : fragments) {
        while (rest.start < rest.end && placed.size() < most_frames) {
            ChannelFill& fill = *std::min_element(fills.begin(), fills.end(), [](auto& a, auto& b) {
                return std::pair(a.full, a.used) < std::pair(b.full, b.used);
            });
            if (fill.full)
                break;
            const std::size_t size = std::min(rest.end - rest.start, room(fill, rest.start));
            fill.full = size == 0;
            if (fill.full)
                continue;
            const Interval time{fill.used, fill.used + airtime(fill, size)};
            placed.push_back({fill.granted, time, {sequence, {rest.start, rest.start + size}}});
            fill.used = time.end;
            rest.start += size;
        }
    }
    return placed;
}

} // namespace

std::vector<PlacedFragment> lay_out_round(const Params& params, const Grant& grant,
                                          const std::vector<Fragment>& fragments,
                                          std::size_t rotation)
{
    std::vector<ChannelFill> fills(grant.channels.size());
    for (ChannelFill& fill : fills)
        fill.granted = rotation++ % fills.size();
    const auto room = [&](const ChannelFill& fill, std::size_t) {
        return segment_capacity(params, grant.channels[fill.granted].mcs,
                                grant.data_time - fill.used);
    };
    const auto airtime = [&](const ChannelFill& fill, std::size_t bytes) {
        return segment_airtime(params, grant.channels[fill.granted].mcs, bytes);
    };
    auto placed = cut_over(fills, fragments, grant.max_segments, room, airtime);
    for (const ChannelFill& fill : fills)
        if (fill.used == 0 && airtime(fill, 0) <= grant.data_time)
            placed.push_back({fill.granted, {0, airtime(fill, 0)}, {}});
    return placed;
}

std::vector<PlacedFragment> lay_out_pdu(std::size_t bytes, std::vector<std::size_t> weights,
                                        std::size_t most_frame_bytes)
{
    std::partial_sum(weights.begin(), weights.end(), weights.begin());
    std::vector<ChannelFill> fills(weights.size());
    for (std::size_t index = 0; index < fills.size(); ++index)
        fills[index].granted = index;
    const auto room = [&](const ChannelFill& fill, std::size_t offset) {
        return std::min(bytes * weights[fill.granted] / weights.back() - offset, most_frame_bytes);
    };
    // Without airtimes, each channel is filled before the next begins.
    return cut_over(fills, {{0, {0, bytes}}}, bytes, room, [](auto&, std::size_t) { return 0; });
}

} // namespace gr::mcdmac::mac
