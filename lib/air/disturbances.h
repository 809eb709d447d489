#pragma once

#include "air/radio.h"

// Faults of a receiver that come and go. Each takes the block that starts at sample `first`, and
// follows true time, so a node's two radios share them.
namespace gr::mcdmac::air {

// Pulses of white Gaussian noise at the times of a Poisson process.
void add_impulses(const Radio& radio, std::int64_t first, Sample* block);

// A gain that swings as a sine in dB.
void apply_gain_ripple(const Radio& radio, std::int64_t first, Sample* block);

} // namespace gr::mcdmac::air
