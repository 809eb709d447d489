#pragma once

#include "air/emission.h"
#include "common/random.h"
#include "scenario/scenario.h"

#include <algorithm>

namespace gr::mcdmac::air {

// A power of two of samples, long enough to tell channels apart: about 80 us in the default band.
std::size_t block_samples(const Band& band, Tuning tuning, double delay_spread_s = 0);

// One receiving radio, as the parts of its Receiver see it.
struct Radio {
    const Scenario& scenario;
    std::size_t node;
    Tuning tuning;
    Nanos start; // of sample 0
    std::size_t block = block_samples(scenario.band, tuning, scenario.air.delay_spread_s);

    const NodeSpec& spec() const { return scenario.nodes.at(node); }
    double true_center_hz() const;
    double true_rate_hz() const;
    Nanos time_of(std::int64_t sample) const;

    // A filtered block is transformed with this many more samples at each end.
    std::size_t margin() const { return block / 8; }
    std::size_t transform_size() const { return block + 2 * margin(); }
    double bin_hz() const { return tuning.sample_rate_hz / static_cast<double>(transform_size()); }

    // The amplitude that the band-edge droop leaves, this far from the centre.
    double droop(double offset_hz) const;

    enum class Draws {
        noise = 101,
        primary_users,
        multipath,
        control_loss,
        fading,
        phase_noise,
        impulses,
        gain_ripple,
        recorded_noise
    };
    // The same for every radio of the scenario.
    Random shared_random(Draws draws) const;
    Random own_random(Draws draws) const;
    // The same at both ends of the link to that node.
    Random link_random(Draws draws, std::size_t other) const;
};

// What an oscillator's error makes of a frequency or a rate.
inline double with_error(double hz, double oscillator_ppm)
{
    return hz + hz * oscillator_ppm * 1e-6;
}

// From 0 at 0 to 1 at 1, with so smooth a start and end that its spectrum falls fast.
inline double smooth_step(double across)
{
    across = std::clamp(across, 0.0, 1.0);
    return across - std::sin(2 * M_PI * across) / (2 * M_PI);
}

} // namespace gr::mcdmac::air
