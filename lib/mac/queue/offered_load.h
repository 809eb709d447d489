#pragma once

#include "mac/params.h"

#include <algorithm>

namespace gr::mcdmac::mac {

// How much a node lately offers one peer, by two leaky buckets: of packets and of bytes. Each is
// kept as the time at which it will be empty.
class OfferedLoad
{
public:
    // A sixteenth of one channel at the top rate, which a minislot carries with room to spare.
    static double light_bps(const Params& params) { return params.mcs_table.back().bps / 16; }

    void add(const Params& params, Nanos now, std::size_t bytes)
    {
        pour(d_packets_until, now, packet_interval(params), packet_burst(params));
        pour(d_bytes_until, now, to_nanos(8.0 * bytes / light_bps(params)), params.slot);
    }

    // Minislots did not carry it, so for a while it is not light.
    void note_outgrown(const Params& params, Nanos now)
    {
        d_bytes_until = now + slots_after_outgrowing * params.slot;
    }

    bool is_sparse(const Params& params, Nanos now) const
    {
        return d_packets_until <= now + packet_burst(params);
    }
    bool is_light(const Params& params, Nanos now) const
    {
        return d_bytes_until <= now + params.slot;
    }

private:
    static constexpr int slots_after_outgrowing = 16;

    static Nanos packet_interval(const Params& params) { return 3 * params.cycle; }
    static Nanos packet_burst(const Params& params) { return 3 * packet_interval(params); }

    // A bucket holds twice its burst, so that a flood is soon forgotten.
    static void pour(Nanos& until, Nanos now, Nanos amount, Nanos burst)
    {
        until = std::max(until, std::min(std::max(until, now) + amount, now + 2 * burst));
    }

    Nanos d_packets_until = -never / 2;
    Nanos d_bytes_until = -never / 2;
};

} // namespace gr::mcdmac::mac
