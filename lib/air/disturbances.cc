#include "air/disturbances.h"

#include <algorithm>

namespace gr::mcdmac::air {

void add_impulses(const Radio& radio, std::int64_t first, Sample* block)
{
    const NodeSpec& node = radio.spec();
    if (node.impulse_rate_hz == 0)
        return;
    // Whole samples, with the energy and the spectral density that the pulse has in the band.
    const double exact_samples = node.impulse_s * radio.tuning.sample_rate_hz;
    const std::int64_t length = std::max(1LL, std::llround(exact_samples));
    const double power = from_db(noise_dbfs + node.impulse_db) * radio.tuning.sample_rate_hz /
                         radio.scenario.band.sample_rate_hz * exact_samples /
                         static_cast<double>(length);

    // Each cell of time holds one pulse on average, and has draws of its own.
    const auto cell_of = [&](std::int64_t sample) {
        return std::max<std::int64_t>(0, to_seconds(radio.time_of(sample)) * node.impulse_rate_hz);
    };
    const std::int64_t end = first + static_cast<std::int64_t>(radio.block);
    const Random draws = radio.shared_random(Radio::Draws::impulses).fork(node.id);
    for (std::int64_t cell = cell_of(first - length - 1); cell <= cell_of(end + 1); ++cell) {
        Random random = draws.fork(cell);
        double offset = 0;
        while ((offset += random.exponential()) < 1) {
            const double time_s = (static_cast<double>(cell) + offset) / node.impulse_rate_hz;
            const double position = (time_s - to_seconds(radio.start)) * radio.true_rate_hz();
            if (position >= static_cast<double>(end))
                break;
            const auto start = static_cast<std::int64_t>(std::floor(position));
            for (std::int64_t sample = std::max(start, first);
                 sample < std::min(start + length, end); ++sample) {
                Random value = random.fork(sample - start);
                const auto amplitude = static_cast<float>(std::sqrt(power * value.exponential()));
                block[sample - first] += amplitude * phy::phasor(value.uniform());
            }
        }
    }
}

void apply_gain_ripple(const Radio& radio, std::int64_t first, Sample* block)
{
    const NodeSpec& node = radio.spec();
    if (node.gain_ripple_db == 0)
        return;
    const double phase = radio.shared_random(Radio::Draws::gain_ripple).fork(node.id).uniform();
    const auto gain_at = [&](std::int64_t sample) {
        const double cycles = node.gain_ripple_hz * to_seconds(radio.time_of(sample)) + phase;
        return static_cast<float>(from_db(node.gain_ripple_db * phy::phasor(cycles).imag() / 2));
    };
    // Straight lines, at least 64 to a period.
    int step = static_cast<int>(radio.block);
    while (step > 1 && 64 * node.gain_ripple_hz * step > radio.tuning.sample_rate_hz)
        step /= 2;
    float next = gain_at(first);
    for (std::size_t begin = 0; begin < radio.block; begin += step) {
        const float gain = next;
        next = gain_at(first + static_cast<std::int64_t>(begin) + step);
        const float slope = (next - gain) / step;
        for (int index = 0; index < step; ++index)
            block[begin + index] *= gain + slope * index;
    }
}

} // namespace gr::mcdmac::air
