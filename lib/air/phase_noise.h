#pragma once

#include "air/radio.h"

#include <array>

namespace gr::mcdmac::air {

// The phase of one node's oscillator: a random walk, which gives a carrier a Lorentzian line. It
// is a function of the seed and the true time alone, so every radio that hears the node agrees.
class PhaseNoise
{
public:
    PhaseNoise(const Radio& radio, std::size_t node);

    enum class Mixing { up, down };
    void apply(Mixing mixing, double start_s, double rate_hz, Sample* samples, std::size_t count);

private:
    static constexpr std::int64_t chunk_steps = 256;
    struct Chunk {
        std::int64_t number = -1;
        std::array<Sample, chunk_steps + 1> phasors;
    };

    const Chunk& chunk(std::int64_t number);
    double midpoint(std::int64_t begin, std::int64_t steps, double at_begin, double at_end) const;

    Random d_random;
    double d_step_s;
    double d_step_variance;        // rad^2
    std::array<Chunk, 2> d_chunks; // an even and an odd one, since blocks' margins overlap
};

} // namespace gr::mcdmac::air
