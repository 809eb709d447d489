#include "sensing/quiet_level.h"

#include <algorithm>
#include <cmath>

namespace gr::mcdmac::sensing {

QuietLevel::Effect QuietLevel::take(double power, double spread, double dip_weight)
{
    constexpr double memory_windows = 512;
    constexpr double dip_memory_windows = 128;
    constexpr double trend_windows = 8;
    if (d_windows == 0)
        return restart(power, 1);

    const double deviation = std::log(power / d_power) / spread;
    const double doubt = 1 / d_windows;
    const double gate = 3.5 * std::sqrt(1 + doubt);
    d_dips -= d_dips / dip_memory_windows;
    if (deviation > gate)
        return Effect::ignored;
    if (deviation < -1.3 * gate) {
        // A level from few windows is given up sooner.
        d_dips += dip_weight > 0 ? std::max(dip_weight, 2.01 * doubt) : 0;
        return d_dips >= 1 ? restart(power, 1) : Effect::ignored;
    }

    // The trend shows what one window cannot: a faint signal that comes or goes.
    d_trend += (deviation - d_trend) / trend_windows;
    const double trend_gate = 4 * std::sqrt(1 / (2 * trend_windows - 1) + doubt);
    if (d_trend > trend_gate)
        return Effect::ignored;
    if (d_trend < -1.25 * trend_gate && dip_weight > 0)
        return restart(d_power * std::exp(d_trend * spread), 2);

    d_windows = std::min(d_windows + 1, memory_windows);
    d_power += (power - d_power) / d_windows;
    return Effect::averaged;
}

void QuietLevel::scale(double ratio, double windows)
{
    d_power *= ratio;
    if (windows < d_windows) {
        d_windows = windows;
        d_trend = d_dips = 0;
    }
}

QuietLevel::Effect QuietLevel::restart(double power, double windows)
{
    d_power = power;
    d_windows = windows;
    d_trend = d_dips = 0;
    return Effect::restarted;
}

} // namespace gr::mcdmac::sensing
