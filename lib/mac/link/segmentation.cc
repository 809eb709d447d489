#include "mac/link/segmentation.h"

#include "mac/timing/airtime.h"

namespace gr::mcdmac::mac {

std::vector<PlacedFragment> lay_out_round(const Params& params, const Grant& grant,
                                          const std::vector<Fragment>& pieces, std::size_t rotation)
{
    struct ChannelFill {
        std::size_t granted;
        Nanos used = 0;
        bool full = false;
    };
    std::vector<ChannelFill> lanes;
    lanes.reserve(grant.channels.size());
    for (std::size_t lane = 0; lane < grant.channels.size(); ++lane)
        lanes.push_back({(lane + rotation) % grant.channels.size()});

    std::vector<PlacedFragment> placed;
    placed.reserve(std::min<std::size_t>(grant.max_segments, pieces.size() + lanes.size()));
    const auto place = [&](ChannelFill& lane, const Fragment& piece) {
        const Nanos start = lane.used;
        lane.used += segment_airtime(params, grant.channels[lane.granted].mcs,
                                     piece.range.end - piece.range.start);
        placed.push_back({lane.granted, {start, lane.used}, piece});
    };

    for (Fragment rest : pieces) {
        while (rest.range.start < rest.range.end &&
               static_cast<int>(placed.size()) < grant.max_segments) {
            ChannelFill& lane = *std::min_element(
                lanes.begin(), lanes.end(), [](const ChannelFill& a, const ChannelFill& b) {
                    return std::pair(a.full, a.used) < std::pair(b.full, b.used);
                });
            if (lane.full)
                break;
            const std::size_t capacity = segment_capacity(params, grant.channels[lane.granted].mcs,
                                                          grant.data_time - lane.used);
            lane.full = capacity == 0;
            if (lane.full)
                continue;
            const std::size_t cut = std::min(rest.range.end, rest.range.start + capacity);
            place(lane, {rest.sequence, {rest.range.start, cut}});
            rest.range.start = cut;
        }
    }
    for (ChannelFill& lane : lanes)
        if (lane.used == 0 &&
            segment_airtime(params, grant.channels[lane.granted].mcs, 0) <= grant.data_time)
            place(lane, {0, {0, 0}});
    return placed;
}

} // namespace gr::mcdmac::mac
