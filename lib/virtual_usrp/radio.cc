#include "virtual_usrp/radio.h"

#include <algorithm>

namespace gr::mcdmac::virtual_usrp {
namespace {

// A node's second radio was not switched on at the same instant as its first.
constexpr Nanos second_radio_lead = 17'123'456'789;

// As on a B200: the greatest power of two times the rate, but not just twice.
double automatic_master_hz(double rate_hz, const SettingRange& range)
{
    const double factor = std::exp2(std::floor(std::log2(range.most / rate_hz)));
    return rate_hz * (factor > 2 ? factor : 1);
}

} // namespace

VirtualRadio::VirtualRadio(std::unique_ptr<SharedAir> air, RadioPlace place,
                           const RadioOptions& options)
    : d_air(std::move(air)), d_place(place), d_options(options),
      d_clock(*d_air, to_nanos(node().clock_start_s) + (place.radio ? second_radio_lead : 0),
              node().oscillator_ppm, model().clocks.latches_old_time),
      d_master_clock_hz(options.master_clock_hz.value_or(model().clocks.usual_master_hz)),
      d_master_follows_rate(model().clocks.master_follows_rate && !options.master_clock_hz)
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
    d_master_follows_rate = false;
    change_master_clock(rate_hz);
}

void VirtualRadio::change_master_clock(double rate_hz)
{
    d_master_clock_hz = rate_hz;
    for (const RadioPath direction : {RadioPath::receive, RadioPath::transmit})
        for (Tuner& each : d_tuners[static_cast<int>(direction)])
            each.set(&ChannelTuning::rate_hz, nearest_rate_hz(each.get().rate_hz));
}

double VirtualRadio::nearest_rate_hz(double rate_hz) const
{
    const double master_hz = d_master_clock_hz;
    const double most = model().clocks.max_decimation;
    return master_hz / std::clamp(rate_hz > 0 ? std::round(master_hz / rate_hz) : most, 1.0, most);
}

void VirtualRadio::set_rate_hz(RadioPath direction, std::size_t channel, double rate_hz)
{
    const SettingRange& range = model().clocks.master_hz.front();
    if (d_master_follows_rate && rate_hz >= 1 && rate_hz <= range.most)
        change_master_clock(automatic_master_hz(rate_hz, range));
    tuner(direction, channel).set(&ChannelTuning::rate_hz, nearest_rate_hz(rate_hz));
}

void VirtualRadio::set_lo_hz(RadioPath direction, std::size_t channel, double lo_hz)
{
    for (std::size_t each = 0; each < channels_per_radio; ++each)
        if (each == channel || d_options.lo_sharing != LoSharing::none)
            tuner(direction, each).set(&ChannelTuning::lo_hz, lo_hz);
}

} // namespace gr::mcdmac::virtual_usrp
