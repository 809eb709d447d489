#pragma once

#include "mac/actions.h"

namespace gr::mcdmac::mac {

constexpr double paper_ack_bits = 112;

// Sizes are before sealing, and before the byte that backups add to a control frame.
// `mcs` is an index into Params::mcs_table.
Nanos control_airtime(const Params& params, std::size_t frame_bytes, int mcs = 0);
Nanos segment_airtime(const Params& params, int mcs, std::size_t payload_bytes);
Nanos frame_airtime(const Params& params, int mcs, std::size_t frame_bytes);
Nanos ack_airtime(const Params& params, const Grant& grant);

// The largest payload of one segment that takes no longer than `time`.
std::size_t segment_capacity(const Params& params, int mcs, Nanos time);

// The largest frame that takes no longer than `time`.
std::size_t frame_capacity(const Params& params, int mcs, Nanos time);

// The shortest time in which the channels together carry one packet, cut to fit.
Nanos striped_airtime(const Params& params, const std::vector<GrantedChannel>& channels,
                      std::size_t bytes);

// The `nth` MCS that data may use, from the lowest. It is rate `nth` of an allocation problem.
int data_mcs(const Params& params, int nth);
inline int lowest_data_mcs(const Params& params) { return data_mcs(params, 0); }
double total_rate_bps(const Params& params, const Grant& grant); // R_SD

} // namespace gr::mcdmac::mac
