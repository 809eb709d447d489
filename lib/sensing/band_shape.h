#pragma once

#include "sensing/channel_contour.h"

#include <vector>

namespace gr::mcdmac::sensing {

// What is known of a channel at its quietest. Levels are natural logarithms of power.
struct QuietChannel {
    double offset = 0; // from the band's centre, over the sample rate
    Measurement level;
    Contour contour;
};

// Tells a receiver's droop from a signal that never goes away. Droop is smooth across the band
// and shows as a slope within each channel; a signal lifts its own channel alone. Gives, for each
// channel, how far its level lies above the noise: exactly 0 where it is taken to be noise.
// `spread` is that of one window: a signal that a window could not show is not looked for.
std::vector<double> excess_over_noise(const std::vector<QuietChannel>& channels, double width,
                                      double spread);

} // namespace gr::mcdmac::sensing
