#include "virtual_usrp/model.h"

// Names, ranges and sizes are those in UHD 4.3's host/lib/usrp and FPGA sources. Link delays,
// images and leakage are guesses: no radio was measured. Each nominal gain is `node`'s default.
namespace gr::mcdmac::virtual_usrp {
namespace {

constexpr std::size_t wire_sample_bytes = 4;
constexpr std::size_t ten_gigabit_buffer_samples = 25'000'000 / wire_sample_bytes;

Model plain_model()
{
    Model model;
    model.device_name = "gr-mcdmac virtual USRP";
    model.board_name = "Virtual USRP";
    model.subdevs = {"A:0", "A:1"};
    model.frequency_hz = {1e6, 8e9};
    const std::vector<GainStage> gains{{"PGA", {-30, 30, 0.25}}};
    model.receive = {{"Virtual RX0", "Virtual RX1"}, {"RX2", "TX/RX"}, gains, 0, {160e6, 160e6}};
    model.transmit = {{"Virtual TX0", "Virtual TX1"}, {"TX/RX"}, gains, 0, {160e6, 160e6}};
    model.clocks.master_hz = {{5e6, 500e6}};
    model.clocks.usual_master_hz = 200e6;
    model.clocks.clock_sources = model.clocks.time_sources = {"internal", "external"};
    model.packet_samples = 2000;
    return model;
}

// The two-channel member of the family, on USB 3.
Model b200_model()
{
    Model model;
    model.like = "b200";
    model.device_name = "B-Series Device";
    model.board_name = model.product = "B210";
    model.subdevs = {"A:A", "A:B"};
    model.frequency_hz = {50e6, 6e9};
    model.packet_samples = 2040;
    const std::size_t buffer = 16 * model.packet_samples;
    const SettingRange filter_hz{200e3, 56e6};
    model.receive = {
        {"FE-RX2", "FE-RX1"}, {"TX/RX", "RX2"}, {{"PGA", {0, 76, 1}}}, 38, filter_hz, buffer};
    model.transmit = {
        {"FE-TX2", "FE-TX1"}, {"TX/RX"}, {{"PGA", {0, 89.75, 0.25}}}, 0, filter_hz, buffer};
    model.clocks.master_hz = {{220e3, 61.44e6}};
    model.clocks.usual_master_hz = 16e6;
    model.clocks.master_follows_rate = true;
    model.clocks.max_decimation = 512;
    model.clocks.clock_sources = {"internal", "external", "gpsdo"};
    model.clocks.time_sources = {"internal", "none", "external", "gpsdo"};
    model.lo_sharing = LoSharing::reported;
    model.on_usb = true;
    model.link = {250e-6, 50e-6};
    model.transmitter = {-50, -60};
    return model;
}

// With an SBX that has not been calibrated, on gigabit Ethernet.
Model n210_model()
{
    Model model;
    model.like = "n210";
    model.device_name = "USRP2 / N-Series Device";
    model.board_name = "N210r4";
    model.subdevs = {"A:0"};
    model.frequency_hz = {400e6, 4.4e9};
    const GainStage amplifier{"PGA0", {0, 31.5, 0.5}};
    model.receive = {{"SBXv3 RX"},
                     {"TX/RX", "RX2", "CAL"},
                     {amplifier, {"digital", {0, 6, 0.5}, true}, {"fine", {0, 0.5, 0.05}, true}},
                     19,
                     {40e6, 40e6},
                     50'000'000 / wire_sample_bytes};
    model.transmit = {{"SBXv3 TX"}, {"TX/RX", "CAL"},
                      {amplifier},  0,
                      {40e6, 40e6}, (1U << 20U) / wire_sample_bytes};
    model.clocks.master_hz = {{100e6, 100e6}};
    model.clocks.usual_master_hz = 100e6;
    model.clocks.max_decimation = 512;
    model.clocks.clock_sources = {"internal", "external", "mimo"};
    model.clocks.time_sources = {"none", "external", "_external_", "mimo"};
    model.clocks.latches_old_time = true;
    model.packet_samples = 363;
    model.link = {150e-6, 30e-6};
    model.transmitter = {-30, -45};
    return model;
}

// With two UBX-160s that have not been calibrated, on 10-gigabit Ethernet.
Model x310_model()
{
    Model model;
    model.like = "x310";
    model.device_name = "X-Series Device";
    model.board_name = model.product = "X310";
    model.subdevs = {"A:0", "B:0"};
    model.frequency_hz = {10e6, 6e9};
    const GainStage amplifier{"PGA0", {0, 31.5, 0.5}};
    model.receive = {{"UBX RX", "UBX RX"},
                     {"TX/RX", "RX2", "CAL"},
                     {amplifier, {"digital", {0, 6, 0.5}, true}},
                     18.5,
                     {160e6, 160e6},
                     ten_gigabit_buffer_samples};
    model.transmit = {
        {"UBX TX", "UBX TX"}, {"TX/RX", "CAL"}, {amplifier}, 0, {160e6, 160e6}, 131072};
    model.clocks.master_hz = {{184.32e6, 184.32e6}, {200e6, 200e6}};
    model.clocks.usual_master_hz = 200e6;
    model.clocks.clock_sources = model.clocks.time_sources = {"internal", "external", "gpsdo"};
    model.packet_samples = 1996;
    model.link = {100e-6, 30e-6};
    model.transmitter = {-30, -45};
    return model;
}

// Its first daughterboard, on 10-gigabit Ethernet.
Model n310_model()
{
    Model model;
    model.like = "n310";
    model.device_name = "N300-Series Device";
    model.board_name = model.product = "n310";
    model.subdevs = {"A:0", "A:1"};
    model.frequency_hz = {1e6, 6e9};
    const std::vector<std::string> names{"Magnesium", "Magnesium"};
    model.receive = {names,         {"TX/RX", "RX2", "CAL", "LOCAL"}, {{"all", {0, 75, 0.5}}}, 37.5,
                     {20e6, 100e6}, ten_gigabit_buffer_samples};
    model.transmit = {names, {"TX/RX"}, {{"all", {0, 65, 0.5}}}, 0, {20e6, 100e6}, 65536};
    model.clocks.master_hz = {{122.88e6, 122.88e6}, {125e6, 125e6}, {153.6e6, 153.6e6}};
    model.clocks.usual_master_hz = 125e6;
    model.clocks.clock_sources = {"internal", "external", "gpsdo"};
    model.clocks.time_sources = {"internal", "external", "gpsdo", "sfp0"};
    model.clocks.has_gps = true;
    model.lo_sharing = LoSharing::hidden;
    model.packet_samples = 1996;
    model.link = {100e-6, 30e-6};
    model.transmitter = {-50, -60};
    return model;
}

} // namespace

const Model* model_like(const std::string& like)
{
    static const std::vector<Model> models{plain_model(), b200_model(), n210_model(), x310_model(),
                                           n310_model()};
    for (const Model& model : models)
        if (model.like == like)
            return &model;
    return nullptr;
}

} // namespace gr::mcdmac::virtual_usrp
