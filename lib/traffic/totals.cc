#include "traffic/totals.h"

namespace gr::mcdmac::traffic {

void FlowTotals::add_hop(const FlowTotals& hop)
{
    // What has reached the relay is queued until the next hop accounts for it.
    packets.queued += packets.delivered - hop.packets.offered + hop.packets.queued;
    packets.delivered = hop.packets.delivered;
    packets.misdelivered += hop.packets.misdelivered;
    for (std::size_t cause = 0; cause < packets.drops.size(); ++cause)
        packets.drops[cause] += hop.packets.drops[cause];
    if (hop.packets.offered > 0)
        attempts = hop.attempts;
    relays.push_back(hop.key.from);
    key.to = hop.key.to;
    payload_bytes = hop.payload_bytes;
    airtime_s += hop.airtime_s;
    phy_rate_bps = std::min(phy_rate_bps, hop.phy_rate_bps);
}

double Totals::goodput_bps(Nanos duration) const
{
    double bytes = 0;
    for (const FlowTotals& flow : flows)
        bytes += flow.payload_bytes;
    return duration > 0 ? 8 * bytes / to_seconds(duration) : 0;
}

} // namespace gr::mcdmac::traffic
