#pragma once

#include "virtual_usrp/device_clock.h"
#include "virtual_usrp/shared_air.h"
#include "virtual_usrp/transmit_chain.h"

namespace gr::mcdmac::virtual_usrp {

struct RadioOptions {
    const Model* model = nullptr;
    std::optional<double> master_clock_hz;
    LoSharing lo_sharing = LoSharing::none;
    bool reference_connected = true; // 10 MHz and PPS
    double receive_buffer_s = 0.05;
    std::size_t receive_buffer_samples = 0; // in place of that time, unless 0
    TransmitOptions transmit;
};

enum class RadioPath { receive, transmit };

// One virtual USRP's place on an air, its clock and its settings.
class VirtualRadio
{
public:
    // Throws std::runtime_error if another process has this radio open.
    VirtualRadio(std::unique_ptr<SharedAir> air, RadioPlace place, const RadioOptions& options);

    const SharedAir& air() const { return *d_air; }
    RadioPlace place() const { return d_place; }
    const NodeSpec& node() const { return d_air->scenario().nodes[d_place.node]; }
    const RadioOptions& options() const { return d_options; }
    const Model& model() const { return *d_options.model; }
    DeviceClock& clock() { return d_clock; }
    Tuner& tuner(RadioPath direction, std::size_t channel)
    {
        return d_tuners[static_cast<int>(direction)].at(channel);
    }

    double master_clock_hz() const { return d_master_clock_hz; }
    void set_master_clock_hz(double rate_hz);
    // Takes the nearest rate that divides the master clock.
    void set_rate_hz(RadioPath direction, std::size_t channel, double rate_hz);
    // With a shared LO, this retunes the other channel too.
    void set_lo_hz(RadioPath direction, std::size_t channel, double lo_hz);
    // Whether a receiver is on its transmitter's port, which it must leave for each burst.
    std::atomic<bool>& shares_antenna(std::size_t channel) { return d_shares_antenna.at(channel); }

private:
    void change_master_clock(double rate_hz);
    double nearest_rate_hz(double rate_hz) const;

    std::unique_ptr<SharedAir> d_air;
    RadioPlace d_place;
    RadioOptions d_options;
    DeviceClock d_clock;
    std::atomic<double> d_master_clock_hz;
    std::atomic<bool> d_master_follows_rate;
    std::array<std::atomic<bool>, channels_per_radio> d_shares_antenna{};
    std::array<std::array<Tuner, channels_per_radio>, 2> d_tuners;
};

} // namespace gr::mcdmac::virtual_usrp
