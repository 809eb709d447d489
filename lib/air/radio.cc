#include "air/radio.h"

namespace gr::mcdmac::air {

std::size_t block_samples(const Band& band, Tuning tuning, double delay_spread_s)
{
    constexpr std::size_t longest = 32768;
    // An eighth of a block has to hold the filter between two channels, and the echoes.
    const double reach_s = 10 / band.channel_width_hz + 4 * delay_spread_s;
    std::size_t samples = 64;
    while (samples < longest && static_cast<double>(samples) < 8 * reach_s * tuning.sample_rate_hz)
        samples *= 2;
    return samples;
}

double Radio::true_center_hz() const { return with_error(tuning.center_hz, spec().oscillator_ppm); }

double Radio::true_rate_hz() const
{
    return with_error(tuning.sample_rate_hz, spec().oscillator_ppm);
}

Nanos Radio::time_of(std::int64_t sample) const
{
    return start + to_nanos(static_cast<double>(sample) / true_rate_hz());
}

double Radio::droop(double offset_hz) const
{
    if (spec().edge_droop_db == 0)
        return 1;
    const double toward_edge = offset_hz / (0.4 * tuning.sample_rate_hz);
    return std::sqrt(from_db(-spec().edge_droop_db * toward_edge * toward_edge));
}

Random Radio::shared_random(Draws draws) const
{
    return Random(scenario.seed).fork(static_cast<std::uint64_t>(draws));
}

Random Radio::own_random(Draws draws) const
{
    return shared_random(draws).fork(spec().id).fork(std::llround(tuning.center_hz));
}

Random Radio::link_random(Draws draws, std::size_t other) const
{
    const auto [low, high] = std::minmax(spec().id, scenario.nodes.at(other).id);
    return shared_random(draws).fork(low).fork(high);
}

} // namespace gr::mcdmac::air
