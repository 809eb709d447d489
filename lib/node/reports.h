#pragma once

#include "mac/reports.h"

#include <optional>
#include <variant>

// What the receivers tell the DCUL Manager. Times are on the device's clock.
namespace gr::mcdmac {

// A frame as the physical layer received or sent it.
struct PhyFrame {
    Interval time;
    int channel = control_channel;
    int mcs = 0;
    double power = 1; // relative to P_max if sent, else to full scale
    bool sent = false;
    double snr = 0; // received frames only, as is `intact`
    bool intact = true;
    Bytes bytes;
    double noise = 0; // from a control radio, whose gain is not the wide radio's
};

using Report = std::variant<mac::SensingWindow, PhyFrame, mac::Carrier>;

// In the order in which simultaneous reports are taken.
enum class ReportSource { sensing, control, data };
constexpr std::size_t report_sources = 3;

// What a receiver has found since its last batch.
struct ReportBatch {
    ReportSource source = ReportSource::sensing;
    std::optional<Nanos> start; // of the first sample, at the stream's start and after each break
    bool virtual_time = false;
    Nanos until = 0; // the watermark: every report up to and including this time has been made
    std::vector<Report> reports;
};

// A report counts as made at the end of what it describes.
inline Nanos report_time(const Report& report)
{
    if (const auto* carrier = std::get_if<mac::Carrier>(&report))
        return carrier->time;
    const auto* frame = std::get_if<PhyFrame>(&report);
    return frame ? frame->time.end : std::get<mac::SensingWindow>(report).time.end;
}

inline void shift(Report& report, Nanos offset)
{
    if (auto* carrier = std::get_if<mac::Carrier>(&report))
        carrier->time += offset;
    else if (auto* frame = std::get_if<PhyFrame>(&report))
        frame->time.shift(offset);
    else
        std::get<mac::SensingWindow>(report).time.shift(offset);
}

} // namespace gr::mcdmac
