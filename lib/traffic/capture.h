#pragma once

#include "node/reports.h"
#include "traffic/pcap_writer.h"

namespace gr::mcdmac::traffic {

inline void capture(PcapWriter& pcap, PhyFrame frame, mac::NodeId capturing_node)
{
    // Frames are heard at their end and issued ahead of their start, but filed by their start.
    constexpr Nanos reordering_time = 2 * second;
    const Nanos start = std::max<Nanos>(frame.time.start, 0);
    pcap.add({start, frame.sent, frame.channel, frame.mcs, frame.sent ? frame.power : frame.snr,
              capturing_node, std::move(frame.bytes)});
    pcap.settle(start - reordering_time);
}

} // namespace gr::mcdmac::traffic
