#include "mac/timing/schedule.h"

#include "mac/frames/codec.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

Nanos least_data_time(const Params& params, const Grant& grant, std::size_t bytes)
{
    Nanos time = striped_airtime(params, grant.channels, bytes);
    for (const GrantedChannel& granted : grant.channels)
        time = std::max(time, segment_airtime(params, granted.mcs, 0)); // a probe must fit
    return time;
}

// The fastest channel gets the most packets, and pays a preamble and a header for each.
Nanos backlog_time(const Params& params, const Grant& grant, const Backlog& backlog)
{
    int fastest = 0;
    for (const GrantedChannel& granted : grant.channels)
        fastest = std::max(fastest, granted.mcs);
    const double share = params.mcs_table[fastest].bps / total_rate_bps(params, grant);
    const Nanos overhead = segment_airtime(params, fastest, 0) + to_nanos(params.framing.symbol_s);
    const double cuts = std::max(0, backlog.pieces - 1);
    return least_data_time(params, grant, backlog.bytes) +
           static_cast<Nanos>(std::ceil(cuts * share)) * overhead;
}

int segments_for(const Grant& grant, double pieces, double bytes)
{
    const double needed = pieces + bytes / max_segment_bytes + 2.0 * grant.channels.size();
    return static_cast<int>(std::min<double>(std::ceil(needed), max_segments_per_round));
}

// Shortens a grant of one round to `limit`. False if it was short enough.
bool shorten_to(const Params& params, Nanos limit, Grant& grant)
{
    const Nanos excess = Schedule(params, grant, 0).duration() - limit;
    grant.data_time -= std::max<Nanos>(0, excess);
    return excess > 0;
}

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

Nanos usual_term(const Params& params)
{
    return std::min(std::max(std::min(params.max_transmission, params.slot), 2 * params.cycle),
                    longest_frame_duration);
}

Nanos longest_term(const Params& params)
{
    return std::min(usual_term(params) * 5 / 4, longest_frame_duration);
}

Nanos rts_airtime(const Params& params)
{
    return control_airtime(params, rts_bytes(params.data_hz.size(), frame_version(params)));
}

Nanos reply_airtime(const Params& params, std::size_t granted_channels)
{
    const std::size_t terms =
        params.access == Access::cycles ? terms_bytes(params.data_hz.size()) : 0;
    return control_airtime(params, reply_bytes(granted_channels) + terms);
}

Nanos short_ack_wait(const Params& params)
{
    return params.turnaround + control_airtime(params, short_ack_bytes);
}

Nanos sounding_step(const Params& params)
{
    return params.burst_gap + frame_airtime(params, 0, sounding_bytes);
}

Nanos sounding_time(const Params& params)
{
    const auto channels = static_cast<Nanos>(params.data_hz.size());
    return params.sounding ? channels * sounding_step(params) + params.tolerance : 0;
}

Nanos cts_wait(const Params& params)
{
    return sounding_time(params) + params.turnaround + reply_airtime(params, params.data_hz.size());
}

Nanos rts_nav(const Params& params) { return 2 * cts_wait(params) - sounding_time(params); }

Nanos shortest_exchange(const Params& params)
{
    const Nanos handshake = rts_airtime(params) + rts_nav(params);
    return params.access == Access::cycles
               ? handshake
               : Schedule(params, smallest_grant(params), handshake).end();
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

bool choose_times(const Params& params, const Backlog& backlog, Nanos slot_left, Grant& grant)
{
    slot_left -= grant.probe_time;
    const std::size_t packet_bytes = std::max<std::size_t>(1, backlog.largest);
    grant.rounds = 1;
    grant.data_time = least_data_time(params, grant, packet_bytes);
    grant.max_segments = segments_for(grant, grant.channels.size(), packet_bytes);
    const Schedule one_packet(params, grant, 0);

    // Equation 9. At the basic rate equation 7 leaves no time for the ACK, so it allows one packet.
    Nanos txop = txop_limit(params, packet_bytes);
    if (params.max_transmission == 0)
        txop = std::max(txop, one_packet.duration());
    const Nanos limit = std::min({txop, params.coherence_time, slot_left, longest_frame_duration});

    const Nanos fitting = one_packet.rounds_within(limit);
    if (params.ack == AckMode::block) {
        Grant block = grant;
        block.data_time = backlog_time(params, grant, backlog);
        const double share = std::min(1.0, 1.25 * limit / block.data_time);
        block.max_segments = segments_for(grant, backlog.pieces * share, backlog.bytes * share);
        const bool shortened = shorten_to(params, limit, block);
        // Where only one packet fits, the longer block ACK must not crowd it out.
        if (!shortened || block.data_time >= grant.data_time) {
            grant = std::move(block);
            return true;
        }
    } else {
        const Nanos wanted = std::clamp<Nanos>(backlog.pieces, 1, max_rounds);
        grant.rounds = std::clamp<Nanos>(fitting, 1, wanted);
    }
    if (fitting >= 1)
        return true;

    // A packet that would fit whole in the next slot waits for it. Any other is fragmented.
    if (limit == slot_left && one_packet.duration() < params.slot / 2 &&
        slot_left < params.slot / 4)
        return false;
    shorten_to(params, limit, grant);
    return grant.data_time >= least_data_time(params, grant, least_useful_bytes);
}

Schedule::Schedule(const Params& params, const Grant& grant, Nanos res_end)
    : d_start(res_end + params.burst_gap + grant.probe_time), d_data(grant.data_time),
      d_ack(ack_airtime(params, grant)), d_gap(params.turnaround + params.tolerance),
      d_rounds(grant.rounds)
{
}

Schedule Schedule::after_cts(const Params& params, const Grant& grant, Nanos cts_end)
{
    const Nanos res = reply_airtime(params, grant.channels.size());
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
