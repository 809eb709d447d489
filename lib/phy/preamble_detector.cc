#include "phy/preamble_detector.h"

#include <algorithm>
#include <limits>

namespace gr::mcdmac::phy::ofdm {
namespace {

// A preamble at 0 dB correlates by 0.5. Noise passes this about once in 20,000 samples, and the
// long training then turns it down.
constexpr float least_correlation = 0.25F;

} // namespace

std::optional<float> PreambleDetector::take(const Sample* period)
{
    Sums along{}, across{}, squares{};
    for (int index = 0; index < short_period; index += 2) {
        Sums now, before;
        std::memcpy(&now, period + index, sizeof now);
        std::memcpy(&before, period + index - short_period, sizeof before);
        along += now * before;
        across += now * Sums{before[1], before[0], before[3], before[2]};
        squares += now * now;
    }
    along += Sums{along[2], along[3], along[0], along[1]};
    across += Sums{across[2], across[3], across[0], across[1]};
    squares += Sums{squares[2], squares[3], squares[0], squares[1]};
    const Sums newest{along[0] + along[1], across[1] - across[0], squares[0] + squares[1], 0};
    d_sums[++d_count % memory] = newest;

    // Summed afresh: a running sum would keep the rounding of a strong burst long after it.
    Sums total{};
    for (int age = window - 1; age > 0; --age)
        total += sums(age);
    total += newest;
    d_window_energy = total[energy];
    const float both_energy = total[energy] + (sums(window)[energy] - newest[energy]) / 2;
    const Sums coefficient = total / std::max(both_energy, std::numeric_limits<float>::min());
    const Sample correlation(coefficient[real], coefficient[imaginary]);
    Score& latest = d_scores[d_count % memory];
    if (std::norm(correlation) > least_correlation * least_correlation) {
        latest = {std::norm(correlation), correlation};
        ++d_repeating;
    } else {
        latest.match = 0;
        d_repeating = std::max(0, d_repeating - 4);
    }

    constexpr int age = (delay_samples - short_training_samples) / short_period;
    if (score(age).match == 0 || !is_peak(age))
        return std::nullopt;
    return std::arg(score(age).correlation);
}

bool PreambleDetector::is_peak(int age) const
{
    const float match = score(age).match;
    for (int distance = 1; distance <= 3; ++distance)
        if (score(age + distance).match >= match || score(age - distance).match > match)
            return false;
    // By then the window holds only long training, while a tone would score as before.
    return score(age - window - 1).match < 0.7F * match;
}

} // namespace gr::mcdmac::phy::ofdm
