#pragma once

#include "blocks/messages/fields.h"
#include "node/reports.h"
#include "sensing/energy_detector.h"

// The receivers' messages: `frames`, `windows` and `reports`.
namespace gr::mcdmac {

pmt::pmt_t to_pmt(const PhyFrame& frame);
PhyFrame read_frame(const pmt::pmt_t& message, int data_channels);

pmt::pmt_t window_message(Interval time, const sensing::SensedWindow& sensed);
mac::SensingWindow read_window(const pmt::pmt_t& message, int data_channels);

pmt::pmt_t to_pmt(const ReportBatch& batch);
ReportBatch read_batch(const pmt::pmt_t& message, int data_channels);

} // namespace gr::mcdmac
