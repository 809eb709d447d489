#pragma once

#include "air/block_filter.h"
#include "air/link_response.h"

#include <array>

namespace gr::mcdmac::air {

// Rayleigh fading by Clarke's model between a sender and a radio. As at event level, it is the same
// in both directions, and independent between links and between channels.
class Fading
{
public:
    Fading(const Radio& radio, std::size_t sender, const LinkResponse& response,
           const std::vector<double>& frequencies_hz);

    const BlockFilter::MovingGain& during(std::int64_t first);

private:
    struct Ray {
        double doppler_hz;
        double phase; // in cycles
    };
    using Rays = std::array<Ray, 32>;

    void gains_at(std::int64_t sample, std::vector<Sample>& gains) const;

    const Radio& d_radio;
    std::vector<Rays> d_channels;                // in the order of their frequencies
    std::vector<LinkResponse::Between> d_places; // for each bin
    std::int64_t d_first = -1;                   // of the last block
    std::vector<Sample> d_at_start;
    std::vector<Sample> d_at_end;
    BlockFilter::MovingGain d_gain;
};

// Throws InputError if the scenario's fading is too fast for the air's blocks.
void check_fading(const Scenario& scenario);

} // namespace gr::mcdmac::air
