#include "blocks/channel_stream.h"

#include "common/input_error.h"
#include "phy/bank/channelizer.h"
#include "scenario/settings_access.h"

namespace gr::mcdmac {

ChannelLayout::ChannelLayout(const Band& band)
    : streams(phy::listening_centers_hz(band).size()), block_samples(phy::require_plan(band).hop())
{
}

Band radio_band(const settings& settings, bool control_radio)
{
    const Band& band = scenario_of(settings).band;
    return control_radio ? control_radio_band(band) : band;
}

Band radio_band_with_ccc(const settings& settings, bool control_radio)
{
    Band band = radio_band(settings, control_radio);
    if (!phy::in_band(band, band.control_hz))
        throw InputError("band.control_hz lies outside the wide band: set control_radio");
    return band;
}

} // namespace gr::mcdmac
