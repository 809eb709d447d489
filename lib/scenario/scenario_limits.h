#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::mcdmac {

constexpr int scenario_version = 1;
constexpr double default_duration_s = 5;
constexpr double max_duration_s = 30 * 24 * 3600;

constexpr std::size_t max_nodes = 2000;
constexpr std::size_t max_flows = 10'000;
constexpr std::size_t max_flows_of_a_pair = 255; // each takes one of the MAC's ports, but not 0
constexpr std::size_t max_relays = 16;           // of one flow
constexpr std::size_t max_primary_users = 256;
constexpr std::size_t max_scheduled_intervals = 100'000;   // of one primary user
constexpr std::uint64_t max_recorded_samples = 50'000'000; // of all recordings together
constexpr std::uint64_t max_flow_file_bytes = 1 << 30;
constexpr double max_packets_per_second = 1e6; // of one flow

constexpr std::size_t max_sample_level_nodes = 64;

} // namespace gr::mcdmac
