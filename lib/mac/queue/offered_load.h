#pragma once

#include "mac/queue/leaky_bucket.h"

namespace gr::mcdmac::mac {

// How much a node lately offers one peer, in packets and in bytes.
class OfferedLoad
{
public:
    // A sixteenth of one channel at the top rate, which a minislot carries with room to spare.
    static double light_bps(const Params& params) { return params.mcs_table.back().bps / 16; }

    void add(const Params& params, Nanos now, std::size_t bytes)
    {
        d_packets.pour(now, packet_interval(params), packet_burst(params));
        d_bytes.pour(now, to_nanos(8.0 * bytes / light_bps(params)), params.slot);
    }

    // Minislots did not carry it, so for a while it is not light.
    void note_outgrown(const Params& params, Nanos now)
    {
        d_bytes.fill_until(now + slots_after_outgrowing * params.slot);
    }

    bool is_sparse(const Params& params, Nanos now) const
    {
        return d_packets.is_within(now, packet_burst(params));
    }
    bool is_light(const Params& params, Nanos now) const
    {
        return d_bytes.is_within(now, params.slot);
    }

private:
    static constexpr int slots_after_outgrowing = 16;

    static Nanos packet_interval(const Params& params) { return 3 * params.cycle; }
    static Nanos packet_burst(const Params& params) { return 3 * packet_interval(params); }

    LeakyBucket d_packets;
    LeakyBucket d_bytes;
};

} // namespace gr::mcdmac::mac
