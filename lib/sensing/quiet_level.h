#pragma once

namespace gr::mcdmac::sensing {

// The lowest steady power that a channel has shown. It follows a fall and a slow drift, but never
// climbs to a signal.
class QuietLevel
{
public:
    enum class Effect { ignored, averaged, restarted };

    // `spread` is the standard deviation of a window of noise, relative to its mean. A window far
    // below the level adds `dip_weight` to the evidence of a fall, of which 1 is needed.
    Effect take(double power, double spread, double dip_weight);
    // Follows a change that was seen on other channels, and is as sure as `windows` make it.
    void scale(double ratio, double windows);

    double power() const { return d_power; }
    double windows() const { return d_windows; } // in the average

private:
    Effect restart(double power, double windows);

    double d_power = 0;
    double d_windows = 0;
    double d_trend = 0; // the last few windows' mean deviation, in spreads
    double d_dips = 0;  // the evidence of a fall, which fades
};

} // namespace gr::mcdmac::sensing
