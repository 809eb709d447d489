#include "mac/timing/schedule.h"

#include "mac/frames/codec.h"

namespace gr::mcdmac::mac {
namespace {

Grant smallest_grant(const Params& params)
{
    const int mcs = lowest_data_mcs(params);
    return {{{0, mcs, 1}},
            0,
            segment_airtime(params, mcs, least_useful_bytes),
            1,
            4 * static_cast<int>(params.data_hz.size())};
}

} // namespace

Nanos txop_limit(const Params& params, std::size_t packet_bytes)
{
    return params.max_transmission ? params.max_transmission
                                   : to_nanos(8.0 * packet_bytes / params.mcs_table[0].bps);
}

Nanos rts_nav(const Params& params)
{
    return 2 * (params.turnaround + control_airtime(params, reply_bytes(params.data_hz.size())));
}

Nanos shortest_exchange(const Params& params)
{
    const Nanos res_end =
        control_airtime(params, rts_bytes(params.data_hz.size())) + rts_nav(params);
    return Schedule(params, smallest_grant(params), res_end).end();
}

Nanos shortest_slot(const Params& params)
{
    return params.sensing + params.turnaround + params.backoff_slot + shortest_exchange(params) +
           params.guard;
}

Nanos shortest_transmission(const Params& params)
{
    return Schedule(params, smallest_grant(params), 0).duration();
}

Schedule::Schedule(const Params& params, const Grant& grant, Nanos res_end)
    : d_start(res_end + params.burst_gap + grant.probe_time), d_data(grant.data_time),
      d_ack(ack_airtime(params, grant)), d_gap(params.turnaround + params.tolerance),
      d_rounds(grant.rounds)
{
}

Schedule Schedule::after_cts(const Params& params, const Grant& grant, Nanos cts_end)
{
    const Nanos res = control_airtime(params, reply_bytes(grant.channels.size()));
    return {params, grant, cts_end + params.turnaround + res};
}

Interval Schedule::data(int round) const
{
    const Nanos start = d_start + round * period();
    return {start, start + d_data};
}

Interval Schedule::ack(int round) const
{
    const Nanos start = data(round).end + d_gap;
    return {start, start + d_ack};
}

} // namespace gr::mcdmac::mac
