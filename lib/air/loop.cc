#include "air/loop.h"

#include "air/radio.h"

namespace gr::mcdmac::air {

double Loop::response(double offset_hz) const
{
    const double inside_hz = rate_hz / 2 - std::abs(offset_hz);
    return 2 * flat_hz < rate_hz ? smooth_step(inside_hz / (rate_hz / 2 - flat_hz))
                                 : inside_hz > -1e-3 * rate_hz;
}

void read_repeated(const phy::Samples& samples, std::int64_t first, std::size_t count, Sample* out)
{
    const auto size = static_cast<std::int64_t>(samples.size());
    for (std::size_t from = (first % size + size) % size; count > 0; from = 0) {
        const std::size_t run = std::min(count, samples.size() - from);
        out = std::copy_n(&samples[from], run, out);
        count -= run;
    }
}

double playable_rate_hz(const Scenario& scenario, double least_hz)
{
    const Radio radio{scenario, 0, tuning_of(scenario.band), 0};
    const double step_hz = 16 * radio.bin_hz();
    const double steps = least_hz / step_hz;
    return std::abs(steps / std::round(steps) - 1) < 1e-6 ? least_hz : std::ceil(steps) * step_hz;
}

} // namespace gr::mcdmac::air
