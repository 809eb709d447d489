#include "common/band.h"

#include <algorithm>
#include <cmath>

namespace gr::mcdmac {

Band control_radio_band(const Band& band)
{
    const double width_hz = band.channel_width_hz;
    Band narrow{band.control_hz + width_hz / 2,
                4 * width_hz,
                width_hz,
                band.control_hz,
                {},
                band.backup_hz};
    const auto fits = [&](double hz) { return std::abs(hz - narrow.center_hz) < 1.1 * width_hz; };
    if (std::all_of(band.backup_hz.begin(), band.backup_hz.end(), fits))
        return narrow;
    Band wide = band;
    wide.data_hz.clear();
    return wide;
}

} // namespace gr::mcdmac
