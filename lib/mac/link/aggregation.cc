#include "mac/link/aggregation.h"

#include "mac/frames/codec.h"
#include "mac/timing/airtime.h"

namespace gr::mcdmac::mac {
namespace {

constexpr std::size_t least_cut_bytes = 8;
// Up to the time of such a frame at the lowest MCS, a burst is not spread over more channels.
constexpr std::size_t short_burst_bytes = 48;

// Hands out fragments, or their beginnings, in order.
class FragmentCutter
{
public:
    explicit FragmentCutter(const std::vector<Fragment>& fragments) : d_fragments(fragments) {}

    bool is_done() const { return d_next == d_fragments.size(); }

    // Adds chunks to a frame that has `size` bytes so far, and gives its new size.
    std::size_t fill(std::vector<Fragment>& chunks, std::size_t size, std::size_t capacity)
    {
        while (!is_done() && chunks.size() < most_chunks) {
            const auto [sequence, range] = d_fragments[d_next];
            const std::size_t start = range.start + d_taken;
            const std::size_t before = size + chunk_header_bytes - (chunks.empty() ? 2 : 0);
            if (before + std::min(range.end - start, least_cut_bytes) > capacity)
                break;
            const std::size_t bytes = std::min(range.end - start, capacity - before);
            chunks.push_back({sequence, {start, start + bytes}});
            size = before + bytes;
            d_taken = start + bytes < range.end ? d_taken + bytes : 0;
            d_next += d_taken == 0;
        }
        return size;
    }

private:
    const std::vector<Fragment>& d_fragments;
    std::size_t d_next = 0;
    std::size_t d_taken = 0;
};

// True if everything fitted within `limit`.
bool fill_lanes(const Params& params, const std::vector<Lane>& lanes,
                const std::vector<Fragment>& fragments, FeedbackLoad feedback, Nanos limit,
                std::vector<PlannedFrame>& frames)
{
    frames.clear();
    FragmentCutter cutter(fragments);
    for (const Lane& lane : lanes) {
        for (Nanos used = 0;;) {
            const std::size_t capacity =
                frame_capacity(params, lane.use.mcs, std::min(lane.time, limit) - used);
            PlannedFrame frame{lane.use, {}, false, {}};
            frame.has_feedback = used == 0 && feedback.copies > 0 &&
                                 aggregate_header_bytes + feedback.bytes <= capacity;
            const std::size_t size = cutter.fill(
                frame.fragments, aggregate_header_bytes + (frame.has_feedback ? feedback.bytes : 0),
                capacity);
            if (frame.fragments.empty() && !frame.has_feedback)
                break;
            feedback.copies -= frame.has_feedback;
            frame.time = {used, used + frame_airtime(params, lane.use.mcs, size)};
            used = frame.time.end;
            frames.push_back(std::move(frame));
        }
    }
    return cutter.is_done();
}

} // namespace

std::vector<PlannedFrame> plan_frames(const Params& params, const std::vector<Lane>& lanes,
                                      const std::vector<Fragment>& fragments, FeedbackLoad feedback)
{
    double bits = 0;
    for (const Fragment& fragment : fragments)
        bits += 8.0 * (fragment.range.end - fragment.range.start + chunk_header_bytes);
    double bps = 0;
    Nanos longest = 0;
    for (const Lane& lane : lanes) {
        bps += params.mcs_table[lane.use.mcs].bps;
        longest = std::max(longest, lane.time);
    }
    std::vector<PlannedFrame> frames;
    if (lanes.empty())
        return frames;
    Nanos limit = std::max(frame_airtime(params, lowest_data_mcs(params), short_burst_bytes),
                           params.framing.preamble + to_nanos(bits / bps));
    while (!fill_lanes(params, lanes, fragments, feedback, limit, frames) && limit < longest)
        limit += limit / 8;
    return frames;
}

} // namespace gr::mcdmac::mac
