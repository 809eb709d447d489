#pragma once

#include "input/field.h"
#include "scenario/loader.h"

// The loader's parts, in the order in which they run. Each takes the file's top level.
namespace gr::mcdmac::sections {

using input::Field;
using input::in_hertz;
using input::Section;
using input::Unit;

extern const std::vector<std::string> band_keys;
extern const std::vector<std::string> mac_keys;
extern const std::vector<std::string> sensing_keys;
extern const std::vector<std::string> air_keys;

void read_band(const Section& top, Scenario& scenario);
void read_air(const Section& top, const std::string& folder, Scenario& scenario);
void read_primary_users(const Section& top, const std::string& folder, Scenario& scenario);
void read_mac(const Section& top, const std::string& folder, Scenario& scenario);
void read_sensing(const Section& top, Scenario& scenario);
void read_placement(const Section& top, Scenario& scenario);
void read_nodes(const Section& top, const LoadOptions& options, Scenario& scenario);
void read_flows(const Section& top, const LoadOptions& options, const std::string& folder,
                Scenario& scenario);

constexpr input::Range share{0, 1, Unit::share};
constexpr input::Range packet_size{1, mac::max_packet_bytes, Unit::bytes};

std::array<double, 2> read_position(const Field& field);
// One loss for each data channel.
std::vector<double> read_losses_db(const Field& field, const Band& band);
// `form` says what is expected, if it is not a list.
Interval read_interval(const Field& field, const std::string& form);
std::string read_path(const Field& field, const std::string& folder);
// Refuses anything but a regular file that can be read.
void require_readable(const Field& field, const std::string& path, std::uint64_t max_bytes);
// A path, or a map that says more. Adds the recording's files to the scenario's inputs.
RecordingSpec read_recording(const Field& field, const std::string& folder, Scenario& scenario);

} // namespace gr::mcdmac::sections
