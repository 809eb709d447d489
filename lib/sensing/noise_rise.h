#pragma once

#include "sensing/quiet_level.h"

#include <optional>
#include <vector>

namespace gr::mcdmac::sensing {

// Watches for the one thing that may lift the floor: every channel, the reference among them,
// staying above it.
class NoiseRise
{
public:
    // A rise that looks like noise is believed after this many windows.
    static constexpr int short_run = 12;

    // Any other is believed after the time of `long_run` windows, which no transmission outlasts.
    NoiseRise(double spread, double long_run) : d_spread(spread), d_long_run(long_run) {}

    // Takes each channel's power over its floor, the reference last, `elapsed` windows after the
    // call before. Gives the ratio by which the noise has risen, once that is sure.
    std::optional<double> take(const std::vector<double>& ratios, int elapsed);

private:
    std::optional<double> conclude();

    double d_spread;
    double d_long_run;
    double d_run = 0;                 // windows that were taken
    double d_run_age = 0;             // with those that were not
    std::vector<QuietLevel> d_levels; // within the run
};

} // namespace gr::mcdmac::sensing
