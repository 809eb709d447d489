#include "common/band.h"

namespace gr::mcdmac {

Band control_radio_band(const Band& band)
{
    const double width_hz = band.channel_width_hz;
    return {band.control_hz + width_hz / 2, 4 * width_hz, width_hz, band.control_hz, {}};
}

} // namespace gr::mcdmac
