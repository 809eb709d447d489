#pragma once

#include "sensing/quiet_level.h"

#include <optional>
#include <vector>

namespace gr::mcdmac::sensing {

// Watches for every channel, the reference among them, staying above its floor.
class NoiseRise
{
public:
    // A rise that looks like noise is certain after this many windows.
    static constexpr int short_run = 12;

    struct Rise {
        double ratio;
        bool even; // several channels rose alike, as they would with the gain
    };

    // Any other is certain after the time of `long_run` windows, which no transmission outlasts.
    explicit NoiseRise(double long_run) : d_long_run(long_run) {}

    // Takes each channel's power over its floor, the reference last, `elapsed` windows after the
    // call before. `spread` is that of QuietLevel. Gives the rise for as long as it is certain.
    std::optional<Rise> take(const std::vector<double>& ratios, double spread, int elapsed);
    void reset() { d_run = 0; }

private:
    std::optional<Rise> conclude(double spread);

    double d_long_run;
    double d_run = 0;                 // windows that were taken
    double d_run_age = 0;             // with those that were not
    std::vector<QuietLevel> d_levels; // within the run
};

} // namespace gr::mcdmac::sensing
