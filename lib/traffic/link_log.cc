#include "traffic/link_log.h"

namespace gr::mcdmac::traffic {

LinkLog::LinkLog(const Band& band)
    : d_data_channels(band.end_channel()), d_sent_time(d_data_channels + band.control_channels())
{
}

void LinkLog::grant(mac::NodeId from, const mac::Transmission& transmission)
{
    Entry& link = d_links[{from, transmission.to}];
    ++link.grants;
    link.rate_sum_bps += transmission.rate_bps;
}

void LinkLog::refusal(mac::NodeId from, mac::NodeId to, mac::CtsVerdict verdict)
{
    Attempts& attempts = d_links[{from, to}].attempts;
    ++attempts.refusals;
    attempts.last_refusal = verdict;
}

void LinkLog::burst(mac::NodeId from, const mac::Burst& burst, Nanos limit)
{
    if (burst.time.start >= limit)
        return;
    if (burst.type == mac::FrameType::rts)
        ++d_links[{from, burst.to}].attempts.requests;
    if (burst.type == mac::FrameType::res)
        ++d_links[{from, burst.to}].attempts.confirmations;
    // Only to a node that is known to have asked, since anyone on the air can claim any id.
    if (burst.type == mac::FrameType::cts)
        if (const auto asked = d_links.find({burst.to, from}); asked != d_links.end())
            ++asked->second.attempts.replies;
    const auto length = [&](Interval time) {
        return std::max<Nanos>(0, std::min(time.end, limit) - time.start);
    };
    ++d_bursts[burst.type];
    if (burst.type == mac::FrameType::data || burst.type == mac::FrameType::broadcast ||
        burst.type == mac::FrameType::short_packet)
        d_links[{from, burst.to}].airtime += length(burst.time);
    for (const mac::BurstFrame& frame : burst.frames)
        d_sent_time[listed_at(frame.channel, d_data_channels)] += length(frame.time);
}

void LinkLog::add_to(Totals& totals) const
{
    totals.bursts = d_bursts;
    totals.sent_time = d_sent_time;

    struct Load {
        double bytes = 0;
        int flows = 0;
    };
    std::map<FlowKey, Load> loads;
    for (const FlowTotals& flow : totals.flows) {
        Load& load = loads[{flow.key.from, flow.key.to}];
        load.bytes += flow.payload_bytes;
        ++load.flows;
    }
    for (FlowTotals& flow : totals.flows) {
        if (const auto found = d_links.find({flow.key.from, flow.key.to}); found != d_links.end()) {
            const Entry& link = found->second;
            const Load& load = loads.at(found->first);
            flow.airtime_s = to_seconds(link.airtime) *
                             (load.bytes > 0 ? flow.payload_bytes / load.bytes : 1.0 / load.flows);
            flow.phy_rate_bps = link.grants ? link.rate_sum_bps / link.grants : 0;
            flow.attempts = link.attempts;
            flow.attempts.sent_packets = link.airtime > 0;
            flow.attempts.delivered_any = load.bytes > 0;
        }
        flow.attempts.from = flow.key.from;
        flow.attempts.to = flow.key.to;
    }
}

} // namespace gr::mcdmac::traffic
