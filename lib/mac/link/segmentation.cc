#include "mac/link/segmentation.h"

#include "mac/timing/airtime.h"

namespace gr::mcdmac::mac {

std::vector<PlacedFragment> lay_out_round(const Params& params, const Grant& grant,
                                          const std::vector<Fragment>& fragments,
                                          std::size_t rotation)
{
    const auto room = [&](std::size_t granted, Nanos used, std::size_t) {
        return segment_capacity(params, grant.channels[granted].mcs, grant.data_time - used);
    };
    const auto airtime = [&](std::size_t granted, std::size_t bytes) {
        return segment_airtime(params, grant.channels[granted].mcs, bytes);
    };
    const std::size_t count = grant.channels.size();
    auto placed = cut_over_channels(fragments, count, rotation, grant.max_segments, room, airtime);
    for (std::size_t turn = 0; turn < count; ++turn) {
        const std::size_t granted = (rotation + turn) % count;
        const auto is_here = [&](const PlacedFragment& frame) { return frame.granted == granted; };
        if (std::none_of(placed.begin(), placed.end(), is_here) &&
            airtime(granted, 0) <= grant.data_time)
            placed.push_back({granted, {0, airtime(granted, 0)}, {}});
    }
    return placed;
}

} // namespace gr::mcdmac::mac
