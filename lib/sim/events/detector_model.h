#pragma once

#include "common/random.h"
#include "sensing/threshold.h"
#include "sensing/window_meter.h"

namespace gr::mcdmac::sim {

// One window of the energy detector, without its samples: on noise and noise-like signals its power
// follows a gamma distribution, and the floor is taken to be known.
class DetectorModel
{
public:
    DetectorModel(double channel_samples, double false_alarm)
        : d_samples(std::max(1.0, sensing::independent_samples(channel_samples)))
    {
        const sensing::Threshold threshold(d_samples, false_alarm, 0);
        d_threshold = threshold.over_floor(threshold.least_spread());
        d_root_spread = 1 / std::sqrt(9 * d_samples);
    }

    double threshold() const { return d_threshold; } // over the floor

    // The power over the threshold, for a signal with this mean SNR during the window.
    double level(double snr, Random& random) const
    {
        // Wilson and Hilferty: the cube root of a gamma variate is all but normal.
        const double root = 1 + d_root_spread * (random.normal() - d_root_spread);
        return (1 + snr) * root * root * root / d_threshold;
    }

private:
    double d_samples;
    double d_threshold;
    double d_root_spread;
};

} // namespace gr::mcdmac::sim
