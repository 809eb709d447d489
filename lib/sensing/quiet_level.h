#pragma once

namespace gr::mcdmac::sensing {

// The lowest steady power that a channel has shown. It falls at once, and follows a slow drift,
// but never climbs to a signal.
class QuietLevel
{
public:
    enum class Effect { ignored, averaged, restarted };

    // `spread` is the standard deviation of a window of noise, relative to its mean.
    explicit QuietLevel(double spread) : d_spread(spread) {}

    Effect take(double power);
    // Follows a change that was seen on other channels, and is as sure as `windows` make it.
    void scale(double ratio, double windows);

    double power() const { return d_power; }
    double windows() const { return d_windows; } // in the average

private:
    Effect restart(double power, double windows);

    double d_spread;
    double d_power = 0;
    double d_windows = 0;
    double d_trend = 0; // the last few windows' mean deviation, in spreads
    bool d_dipped = false;
};

} // namespace gr::mcdmac::sensing
