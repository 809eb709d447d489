#include "mac/timing/airtime.h"

#include "mac/frames/codec.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

double frame_bits(const Params& params, std::size_t frame_bytes)
{
    return 8.0 * (frame_bytes + (params.key ? seal_bytes : 0)) + params.framing.overhead_bits;
}

double segment_bits(const Params& params, std::size_t payload_bytes)
{
    return params.framing.ideal ? 8.0 * payload_bytes
                                : frame_bits(params, segment_header_bytes + payload_bytes);
}

Nanos airtime_of_bits(const Framing& framing, double bps, double bits)
{
    double seconds = bits / bps;
    if (framing.symbol_s > 0)
        seconds = std::ceil(seconds / framing.symbol_s - 1e-9) * framing.symbol_s;
    return std::max<Nanos>(1, framing.preamble + to_nanos(seconds));
}

double bits_within(const Params& params, int mcs, Nanos time)
{
    const Framing& framing = params.framing;
    // Airtimes are rounded to the nearest nanosecond.
    double seconds = to_seconds(time - framing.preamble) + 0.499e-9;
    if (framing.symbol_s > 0)
        seconds = std::floor(seconds / framing.symbol_s) * framing.symbol_s;
    return seconds * params.mcs_table[mcs].bps;
}

std::size_t channel_capacity(const Params& params, int mcs, Nanos time)
{
    const Nanos full = segment_airtime(params, mcs, max_segment_bytes);
    return time / full * max_segment_bytes + segment_capacity(params, mcs, time % full);
}

} // namespace

Nanos control_airtime(const Params& params, std::size_t frame_bytes, int mcs)
{
    return frame_airtime(params, mcs, frame_bytes + !params.backup_hz.empty());
}

Nanos frame_airtime(const Params& params, int mcs, std::size_t frame_bytes)
{
    return airtime_of_bits(params.framing, params.mcs_table[mcs].bps,
                           frame_bits(params, frame_bytes));
}

Nanos segment_airtime(const Params& params, int mcs, std::size_t payload_bytes)
{
    return airtime_of_bits(params.framing, params.mcs_table[mcs].bps,
                           segment_bits(params, payload_bytes));
}

Nanos ack_airtime(const Params& params, const Grant& grant)
{
    if (!params.framing.ideal)
        return airtime_of_bits(params.framing, params.mcs_table[lowest_data_mcs(params)].bps,
                               frame_bits(params, ack_bytes(grant.max_segments)));
    const int bitmap_bits = params.ack == AckMode::block ? grant.max_segments : 0;
    return airtime_of_bits(params.framing, total_rate_bps(params, grant),
                           paper_ack_bits + bitmap_bits);
}

std::size_t segment_capacity(const Params& params, int mcs, Nanos time)
{
    const double bits = bits_within(params, mcs, time) - segment_bits(params, 0);
    return static_cast<std::size_t>(std::clamp(bits / 8 + 1e-9, 0.0, 1.0 * max_segment_bytes));
}

std::size_t frame_capacity(const Params& params, int mcs, Nanos time)
{
    const double bits = bits_within(params, mcs, time) - frame_bits(params, 0);
    const double most = params.framing.max_bytes - (params.key ? seal_bytes : 0);
    return static_cast<std::size_t>(std::clamp(bits / 8 + 1e-9, 0.0, most));
}

Nanos striped_airtime(const Params& params, const std::vector<GrantedChannel>& channels,
                      std::size_t bytes)
{
    const auto enough = [&](Nanos time) {
        std::size_t total = 0;
        for (const GrantedChannel& granted : channels)
            total += channel_capacity(params, granted.mcs, time);
        return total >= bytes;
    };
    Nanos too_short = 0;
    Nanos sufficient = segment_airtime(params, channels[0].mcs, max_segment_bytes) *
                       static_cast<Nanos>(bytes / max_segment_bytes + 1);
    while (sufficient - too_short > 1) {
        const Nanos middle = too_short + (sufficient - too_short) / 2;
        (enough(middle) ? sufficient : too_short) = middle;
    }
    return sufficient;
}

int data_mcs(const Params& params, int nth)
{
    int mcs = 0;
    while (!params.mcs_table[mcs].for_data || nth-- > 0)
        ++mcs;
    return mcs;
}

double total_rate_bps(const Params& params, const Grant& grant)
{
    double total = 0;
    for (const GrantedChannel& granted : grant.channels)
        total += params.mcs_table[granted.mcs].bps;
    return total;
}

} // namespace gr::mcdmac::mac
