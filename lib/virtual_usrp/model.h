#pragma once

#include "virtual_usrp/link_delay.h"

#include <optional>
#include <string>
#include <vector>

namespace gr::mcdmac::virtual_usrp {

struct SettingRange {
    double least = 0;
    double most = 0;
    double step = 0;
};

struct GainStage {
    std::string name;
    SettingRange range_db;
    bool in_converter = false;
};

// One direction of a daughterboard.
struct FrontEndModel {
    std::vector<std::string> names;    // for each channel
    std::vector<std::string> antennas; // as UHD lists them
    std::vector<GainStage> gains;
    double nominal_gain_db = 0; // at which the scenario's levels hold
    SettingRange bandwidth_hz;
    std::size_t buffer_samples = 0; // 0: a fixed time
};

// The first of each list is what the radio starts with.
struct ClockModel {
    std::vector<SettingRange> master_hz;
    double usual_master_hz = 0;
    bool master_follows_rate = false; // unless the user has set it
    int max_decimation = 1024;
    std::vector<std::string> clock_sources;
    std::vector<std::string> time_sources;
    bool has_gps = false;
    bool latches_old_time = false; // at the pulse that sets a new one
};

enum class LoSharing {
    none,
    // Tuning one channel moves the other. Two streams one way and one the other are refused.
    reported,
    // Tuning one channel moves the other, which goes on reporting its old frequency.
    hidden,
};

struct TransmitterModel {
    double image_db = 0;     // against the signal
    double leakage_dbfs = 0; // of the LO, during a burst
};

// What tells one kind of USRP from another.
struct Model {
    std::string like; // empty for the plain device
    std::string device_name;
    std::string board_name;
    std::string product;              // in a search's answer; may be empty
    std::vector<std::string> subdevs; // for each channel, as in "A:0"
    SettingRange frequency_hz;
    FrontEndModel receive;
    FrontEndModel transmit;
    ClockModel clocks;
    LoSharing lo_sharing = LoSharing::none;
    bool on_usb = false;
    std::size_t packet_samples = 0;
    LinkDelay link;
    std::optional<TransmitterModel> transmitter; // unset: perfect

    std::size_t channels() const { return subdevs.size(); }
};

// `like` is empty, b200, n210, x310 or n310. Null for another.
const Model* model_like(const std::string& like);

} // namespace gr::mcdmac::virtual_usrp
