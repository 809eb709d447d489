#pragma once

#include "blocks/messages/fields.h"
#include "blocks/messages/frame_message.h"
#include "mac/reports.h"

#include <optional>
#include <variant>

namespace gr::mcdmac {

// In the order in which simultaneous reports are taken.
enum class Source { sensing, control, data };
constexpr std::size_t source_count = 3;

using Report = std::variant<mac::SensingWindow, FrameMessage, mac::Carrier>;

// What a receiving block has found since its last batch. Times are on the device's clock.
struct ReportBatch {
    Source source = Source::sensing;
    std::optional<Nanos> start; // of the first sample, at the stream's start and after each break
    bool virtual_time = false;
    Nanos until = 0; // the watermark: every report up to and including this time has been made
    std::vector<Report> reports;
    int data_channels = 0; // of the block that reports
};

// When a report counts as made: at the end of what it describes.
Nanos report_time(const Report& report);
void shift(Report& report, Nanos offset);

Dictionary describe_window(const mac::SensingWindow& window);
mac::SensingWindow read_window(const pmt::pmt_t& message, int data_channels);
pmt::pmt_t to_pmt(const ReportBatch& batch);
// For our own blocks only. Building and reading dictionaries would take a tenth of a node's time.
pmt::pmt_t to_opaque_pmt(ReportBatch batch);
// Takes either form.
ReportBatch read_batch(const pmt::pmt_t& message, int data_channels);

} // namespace gr::mcdmac
