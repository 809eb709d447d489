#include "air/phase_noise.h"

#include <algorithm>

namespace gr::mcdmac::air {
namespace {

// Far more than the longest run holds.
constexpr std::int64_t walk_steps = std::int64_t{1} << 56;
// Margins and padding reach back before the run's start.
constexpr double walk_lead_s = 10;

} // namespace

// Steps are short against a symbol, and small enough to be joined by straight lines.
PhaseNoise::PhaseNoise(const Radio& radio, std::size_t node)
    : d_random(radio.shared_random(Radio::Draws::phase_noise).fork(radio.scenario.nodes[node].id))
{
    constexpr double largest_variance = 0.01;
    const double variance_per_s = 2 * M_PI * radio.scenario.nodes[node].phase_noise_hz;
    d_step_s =
        std::min(2 / radio.scenario.band.channel_width_hz, largest_variance / variance_per_s);
    d_step_variance = variance_per_s * d_step_s;
}

// A Brownian bridge. Halving again and again reaches any step without those before it.
double PhaseNoise::midpoint(std::int64_t begin, std::int64_t steps, double at_begin,
                            double at_end) const
{
    const double deviation = std::sqrt(d_step_variance * static_cast<double>(steps)) / 2;
    return (at_begin + at_end) / 2 + deviation * d_random.fork(begin + steps / 2).normal();
}

const PhaseNoise::Chunk& PhaseNoise::chunk(std::int64_t number)
{
    Chunk& chunk = d_chunks[number % 2];
    if (chunk.number == number)
        return chunk;
    chunk.number = number;

    const std::int64_t first = number * chunk_steps;
    std::array<double, chunk_steps + 1> phases{};
    phases.back() = std::sqrt(d_step_variance * walk_steps) * d_random.fork(walk_steps).normal();
    for (std::int64_t steps = walk_steps; steps > chunk_steps; steps /= 2) {
        const double middle = midpoint(first - first % steps, steps, phases.front(), phases.back());
        (first % steps < steps / 2 ? phases.back() : phases.front()) = middle;
    }
    for (std::int64_t steps = chunk_steps; steps > 1; steps /= 2)
        for (std::int64_t begin = 0; begin < chunk_steps; begin += steps)
            phases[begin + steps / 2] =
                midpoint(first + begin, steps, phases[begin], phases[begin + steps]);
    std::transform(phases.begin(), phases.end(), chunk.phasors.begin(),
                   [](double phase) { return phy::phasor(phase / (2 * M_PI)); });
    return chunk;
}

void PhaseNoise::apply(Mixing mixing, double start_s, double rate_hz, Sample* samples,
                       std::size_t count)
{
    const double first_step = std::max(0.0, start_s + walk_lead_s) / d_step_s;
    const double steps_per_sample = 1 / (rate_hz * d_step_s);
    const float sign = mixing == Mixing::up ? 1 : -1;
    const Chunk* walk = &chunk(static_cast<std::int64_t>(first_step) / chunk_steps);
    for (std::size_t index = 0; index < count; ++index) {
        const double position = first_step + steps_per_sample * static_cast<double>(index);
        const auto step = static_cast<std::int64_t>(position);
        if (step / chunk_steps != walk->number)
            walk = &chunk(step / chunk_steps);
        const Sample* ends = &walk->phasors[step % chunk_steps];
        const Sample phasor = ends[0] + static_cast<float>(position - static_cast<double>(step)) *
                                            (ends[1] - ends[0]);
        // Written out, since the library's product checks for infinities.
        const Sample sample = samples[index];
        const float imag = sign * phasor.imag();
        samples[index] = {sample.real() * phasor.real() - sample.imag() * imag,
                          sample.real() * imag + sample.imag() * phasor.real()};
    }
}

} // namespace gr::mcdmac::air
