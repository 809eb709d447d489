#include "mac/timing.h"

#include "mac/frame_codec.h"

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

Nanos ack_airtime(const Params& params, const Grant& grant)
{
    if (!params.framing.ideal)
        return airtime_of_bits(params.framing, params.rates[lowest_data_rate(params)].bps,
                               frame_bits(params, ack_bytes(grant.max_segments)));
    const int bitmap_bits = params.ack == AckMode::block ? grant.max_segments : 0;
    return airtime_of_bits(params.framing, total_rate_bps(params, grant),
                           paper_ack_bits + bitmap_bits);
}

std::size_t channel_capacity(const Params& params, int rate, Nanos time)
{
    const Nanos full = segment_airtime(params, rate, max_segment_bytes);
    return time / full * max_segment_bytes + segment_capacity(params, rate, time % full);
}

Grant smallest_grant(const Params& params)
{
    const int rate = lowest_data_rate(params);
    return {{{0, rate, 1}},
            0,
            segment_airtime(params, rate, least_useful_bytes),
            1,
            4 * static_cast<int>(params.data_hz.size())};
}

} // namespace

Nanos control_airtime(const Params& params, std::size_t frame_bytes)
{
    return airtime_of_bits(params.framing, params.rates[0].bps, frame_bits(params, frame_bytes));
}

Nanos segment_airtime(const Params& params, int rate, std::size_t payload_bytes)
{
    return airtime_of_bits(params.framing, params.rates[rate].bps,
                           segment_bits(params, payload_bytes));
}

std::size_t segment_capacity(const Params& params, int rate, Nanos time)
{
    const Framing& framing = params.framing;
    // Airtimes are rounded to the nearest nanosecond.
    double seconds = to_seconds(time - framing.preamble) + 0.499e-9;
    if (framing.symbol_s > 0)
        seconds = std::floor(seconds / framing.symbol_s) * framing.symbol_s;
    const double bits = seconds * params.rates[rate].bps - segment_bits(params, 0);
    return static_cast<std::size_t>(std::clamp(bits / 8 + 1e-9, 0.0, 1.0 * max_segment_bytes));
}

Nanos striped_airtime(const Params& params, const std::vector<GrantedChannel>& channels,
                      std::size_t bytes)
{
    const auto enough = [&](Nanos time) {
        std::size_t total = 0;
        for (const GrantedChannel& granted : channels)
            total += channel_capacity(params, granted.rate, time);
        return total >= bytes;
    };
    Nanos too_short = 0;
    Nanos sufficient = segment_airtime(params, channels[0].rate, max_segment_bytes) *
                       static_cast<Nanos>(bytes / max_segment_bytes + 1);
    while (sufficient - too_short > 1) {
        const Nanos middle = too_short + (sufficient - too_short) / 2;
        (enough(middle) ? sufficient : too_short) = middle;
    }
    return sufficient;
}

int lowest_data_rate(const Params& params)
{
    const auto found = std::find_if(params.rates.begin(), params.rates.end(),
                                    [](const Rate& rate) { return rate.for_data; });
    return static_cast<int>(found - params.rates.begin());
}

double total_rate_bps(const Params& params, const Grant& grant)
{
    double total = 0;
    for (const GrantedChannel& granted : grant.channels)
        total += params.rates[granted.rate].bps;
    return total;
}

Nanos fair_time(const Params& params, std::size_t packet_bytes)
{
    return params.max_transmission ? params.max_transmission
                                   : to_nanos(8.0 * packet_bytes / params.rates[0].bps);
}

Nanos handshake_rest(const Params& params)
{
    return 2 * (params.turnaround + control_airtime(params, reply_bytes(params.data_hz.size())));
}

Nanos shortest_exchange(const Params& params)
{
    const Nanos res_end =
        control_airtime(params, rts_bytes(params.data_hz.size())) + handshake_rest(params);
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
    : d_start(res_end + params.burst_gap + grant.lead), d_data(grant.data_time),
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
