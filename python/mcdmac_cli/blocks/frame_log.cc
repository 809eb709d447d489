#include "frame_log.h"

#include "blocks/messages/report_batch.h"
#include "mac/frames/codec.h"
#include "phy/waveform.h"
#include "scenario/profiles.h"
#include "scenario/settings_access.h"
#include "traffic/capture.h"

namespace gr::mcdmac {
namespace {

// How far apart the ends of a frame and of its image may be measured.
Nanos timing_doubt(const PhyFrame& frame) { return (frame.time.end - frame.time.start) / 50; }

std::string name_of_channel(int channel)
{
    if (channel == control_channel)
        return "CCC";
    return is_control_channel(channel) ? fmt::format("CCC+{}", control_number(channel))
                                       : std::to_string(channel);
}

std::string content_of(const PhyFrame& frame)
{
    if (!frame.intact)
        return "bad CRC";
    const std::optional<mac::FrameType> type = mac::peek_type(frame.bytes);
    if (!type)
        return "not MCD-MAC";
    const std::optional<mac::Frame> parsed = mac::parse_frame(frame.bytes);
    if (!parsed)
        return fmt::format("{}, sealed or malformed", mac::name_of(*type));
    return fmt::format("{} {} -> {}", mac::name_of(*type), parsed->from,
                       parsed->to == mac::broadcast_id ? "all" : std::to_string(parsed->to));
}

// Receivers do not mind the level, so where a recording has next to no noise they also read the
// images that a resampler left in other channels.
bool is_image_of(const PhyFrame& faint, const PhyFrame& strong)
{
    constexpr double least_ratio = 1000;
    return strong.power > least_ratio * faint.power && strong.mcs == faint.mcs &&
           strong.bytes.size() == faint.bytes.size() &&
           (!faint.intact || strong.bytes == faint.bytes) &&
           std::abs(strong.time.end - faint.time.end) < timing_doubt(strong);
}

} // namespace

FrameLog::FrameLog(const settings& settings, int first_channel, bool listing,
                   const std::string& pcap_path, const std::vector<std::string>& inputs)
    : gr::block("frame_log", no_streams(), no_streams()),
      d_merger(mac_params(scenario_of(settings)).slot, false), d_first_channel(first_channel),
      d_listing(listing)
{
    if (!pcap_path.empty())
        d_pcap.emplace(pcap_path, inputs);
    for (const char* name :
         {"control_frames", "data_segments", "payload_bytes", "acks", "other_frames", "bad_crcs"})
        set_counters({{name, 0}});
    add_input("reports", [this](const pmt::pmt_t& message) { add_reports(message); });
}

FrameLog::~FrameLog() = default;

void FrameLog::add_reports(const pmt::pmt_t& message)
{
    d_merger.add(read_batch(message, max_data_channels));
    if (d_merger.sources() < feeds())
        return;
    while (std::optional<Report> report = d_merger.take())
        if (auto* frame = std::get_if<PhyFrame>(&*report))
            hold(std::move(*frame));
    release(d_merger.watermark());
}

void FrameLog::hold(PhyFrame frame)
{
    release(frame.time.end);
    const auto is_original = [&](const PhyFrame& held) { return is_image_of(frame, held); };
    if (std::any_of(d_held.begin(), d_held.end(), is_original))
        return;
    const auto is_image = [&](const PhyFrame& held) { return is_image_of(held, frame); };
    d_held.erase(std::remove_if(d_held.begin(), d_held.end(), is_image), d_held.end());
    d_held.push_back(std::move(frame));
}

void FrameLog::release(Nanos now)
{
    for (; !d_held.empty() && d_held.front().time.end + timing_doubt(d_held.front()) < now;
         d_held.pop_front())
        enter(std::move(d_held.front()));
}

void FrameLog::enter(PhyFrame frame)
{
    if (!is_control_channel(frame.channel))
        frame.channel += d_first_channel;
    if (d_listing)
        list(frame);
    if (!frame.intact)
        return count("bad_crcs");
    const std::optional<mac::FrameType> type = mac::peek_type(frame.bytes);
    if (is_control_channel(frame.channel)) {
        count("control_frames");
    } else if (type == mac::FrameType::data) {
        count("data_segments");
        d_payload_bytes += mac::segment_payload_bytes(frame.bytes);
        set_counters({{"payload_bytes", d_payload_bytes}});
    } else {
        count(type == mac::FrameType::ack ? "acks" : "other_frames");
    }
    if (d_pcap)
        traffic::capture(*d_pcap, std::move(frame), 0);
}

void FrameLog::list(const PhyFrame& frame)
{
    const std::string line =
        fmt::format("{:11.6f}  {:>7}  {:9}  {:6.1f}  {:5}  {}\n", to_seconds(frame.time.start),
                    name_of_channel(frame.channel), phy::rates.at(frame.mcs).name, to_db(frame.snr),
                    frame.bytes.size(), content_of(frame));
    const std::lock_guard lock(d_lines_mutex);
    d_lines += line;
}

std::string FrameLog::take_listing()
{
    const std::lock_guard lock(d_lines_mutex);
    return std::exchange(d_lines, {});
}

void FrameLog::finish()
{
    release(never);
    if (d_pcap)
        d_pcap->close();
}

} // namespace gr::mcdmac
