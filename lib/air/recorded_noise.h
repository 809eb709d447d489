#pragma once

#include "air/loop.h"
#include "air/stretch.h"

namespace gr::mcdmac::air {

// Turns `air.noise_file` into a loop at the level of the air's noise.
class RecordedNoise
{
public:
    // Complains through the stretch if it is too short.
    RecordedNoise(const Scenario& scenario, const Stretch& stretch);

    // Above 1 if it is too narrow for the channels, and so is played at the band's rate.
    double speed() const { return d_played_hz / d_stretch.rate_hz(); }
    double kept_samples() const { return d_stretch.duration_s() / speed() * d_rate_hz; }
    std::optional<Loop> prepare(phy::Samples samples) const;

private:
    double flat_hz() const;
    double channel_power(const phy::Samples& samples) const;

    const Stretch& d_stretch;
    double d_width_hz;
    std::vector<double> d_offsets_hz; // of the channels in the band, from its centre
    double d_played_hz;               // the rate that the recorded samples are given
    double d_rate_hz;                 // of the loop
};

} // namespace gr::mcdmac::air
