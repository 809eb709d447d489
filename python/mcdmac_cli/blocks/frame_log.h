#pragma once

#include "blocks/guarded_block.h"
#include "node/report_merger.h"
#include "traffic/pcap_writer.h"

#include <gnuradio/mcdmac/settings.h>

#include <deque>

namespace gr::mcdmac {

// Counts, lists and captures the frames in the receivers' `reports`, in time order.
class FrameLog final : public GuardedBlock
{
public:
    // The settings' data channels are numbered from `first_channel`.
    // An empty `pcap_path` captures nothing. The capture may replace none of the `inputs`.
    FrameLog(const settings& settings, int first_channel, bool listing,
             const std::string& pcap_path, const std::vector<std::string>& inputs);
    ~FrameLog() override;

    // A line for each frame since the last call. Safe while the flowgraph runs.
    std::string take_listing();
    // Once the flowgraph has stopped: enters the last frames, and closes the capture.
    void finish();

private:
    void add_reports(const pmt::pmt_t& message);
    void hold(PhyFrame frame);
    void release(Nanos now);
    void enter(PhyFrame frame);
    void list(const PhyFrame& frame);

    ReportMerger d_merger;
    std::deque<PhyFrame> d_held; // until all that end with them have come
    int d_first_channel;
    bool d_listing;
    std::optional<traffic::PcapWriter> d_pcap;
    std::uint64_t d_payload_bytes = 0;
    std::mutex d_lines_mutex;
    std::string d_lines;
};

} // namespace gr::mcdmac
