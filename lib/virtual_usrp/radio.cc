#include "virtual_usrp/radio.h"

#include <algorithm>

namespace gr::mcdmac::virtual_usrp {
namespace {

// A node's second radio was not switched on at the same instant as its first.
constexpr Nanos second_radio_lead = 17'123'456'789;

} // namespace

VirtualRadio::VirtualRadio(std::unique_ptr<SharedAir> air, RadioPlace place,
                           const RadioOptions& options)
    : d_air(std::move(air)), d_place(place), d_options(options),
      d_clock(*d_air, to_nanos(node().clock_start_s) + (place.radio ? second_radio_lead : 0),
              node().oscillator_ppm),
      d_master_clock_hz(options.master_clock_hz)
{
    if (!d_air->claim(place))
        throw std::runtime_error("the virtual USRP of node " + std::to_string(node().id) +
                                 " is in use by another process");
    const Band& band = d_air->scenario().band;
    for (const RadioPath direction : {RadioPath::receive, RadioPath::transmit}) {
        for (std::size_t channel = 0; channel < channels_per_radio; ++channel) {
            set_rate_hz(direction, channel, band.sample_rate_hz);
            set_lo_hz(direction, channel, band.center_hz);
        }
    }
}

void VirtualRadio::set_master_clock_hz(double rate_hz)
{
    d_master_clock_hz = rate_hz;
    for (const RadioPath direction : {RadioPath::receive, RadioPath::transmit})
        for (std::size_t channel = 0; channel < channels_per_radio; ++channel)
            set_rate_hz(direction, channel, tuner(direction, channel).get().rate_hz);
}

void VirtualRadio::set_rate_hz(RadioPath direction, std::size_t channel, double rate_hz)
{
    const double master_hz = d_master_clock_hz;
    const double ratio = rate_hz > 0 ? std::round(master_hz / rate_hz) : max_decimation;
    tuner(direction, channel)
        .set(&ChannelTuning::rate_hz, master_hz / std::clamp<double>(ratio, 1, max_decimation));
}

void VirtualRadio::set_lo_hz(RadioPath direction, std::size_t channel, double lo_hz)
{
    for (std::size_t each = 0; each < channels_per_radio; ++each)
        if (each == channel || d_options.shared_lo)
            tuner(direction, each).set(&ChannelTuning::lo_hz, lo_hz);
}

} // namespace gr::mcdmac::virtual_usrp
