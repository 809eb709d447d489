#pragma once

#include "traffic/totals.h"

namespace gr::mcdmac::traffic {

// What each node has sent to each other. A handshake or a burst serves all flows between the two.
class LinkLog
{
public:
    explicit LinkLog(const Band& band);

    void grant(mac::NodeId from, const mac::Transmission& transmission);
    void refusal(mac::NodeId from, mac::NodeId to, mac::CtsVerdict verdict);
    // Only what is sent before `limit` counts.
    void burst(mac::NodeId from, const mac::Burst& burst, Nanos limit);

    // Enters the bursts, and each flow's share of its link. The flows must be single hops.
    void add_to(Totals& totals) const;

private:
    struct Entry {
        Nanos airtime = 0;
        std::uint64_t grants = 0;
        double rate_sum_bps = 0;
        Attempts attempts;
    };

    std::map<FlowKey, Entry> d_links; // port 0
    std::map<mac::FrameType, std::uint64_t> d_bursts;
    int d_data_channels;
    std::vector<Nanos> d_sent_time;
};

} // namespace gr::mcdmac::traffic
