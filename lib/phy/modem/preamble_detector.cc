#include "phy/modem/preamble_detector.h"

#include "phy/lanes.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace gr::mcdmac::phy::ofdm {
namespace {

// A preamble at 0 dB correlates by 0.5. Noise passes this about once in 20,000 samples, and the
// long training then turns it down.
constexpr float least_correlation = 0.25F;

} // namespace

void PreambleDetector::Window::add(Sums newest, unsigned count)
{
    static_assert(window == 8);
    const Sums pair = newest + std::exchange(period, newest);
    const Sums four = pair + std::exchange(pairs[count % 2], pair);
    total = four + std::exchange(fours[count % 4], four);
}

PreambleDetector::Sums PreambleDetector::sum_period(const Sample* period)
{
    Lanes products[3]{};
#pragma GCC unroll 4
    for (int index = 0; index < short_period; index += 4) {
        Lanes now, before;
        read_lanes(now, period + index);
        read_lanes(before, period + index - short_period);
        products[0] += now * before;
        products[1] += now * Lanes{before[1], before[0], before[3], before[2],
                                   before[5], before[4], before[7], before[6]};
        products[2] += now * now;
    }
    const auto fold = [](const Lanes& lanes) {
        return Sums{lanes[0], lanes[1], lanes[2], lanes[3]} +
               Sums{lanes[4], lanes[5], lanes[6], lanes[7]};
    };
    const Sums along = fold(products[0]), across = fold(products[1]);
    Sums squares = fold(products[2]);
    const Sums halves = Sums{along[0], across[1], along[2], across[3]} +
                        Sums{along[1], -across[0], along[3], -across[2]};
    squares += Sums{squares[1], squares[0], squares[3], squares[2]};
    return Sums{halves[0], halves[1], squares[0], squares[1]} +
           Sums{halves[2], halves[3], squares[2], squares[3]};
}

// Says whether it needs attention.
bool PreambleDetector::take_period(Sums period)
{
    const float earlier_energy = d_window.total[energy];
    d_window.add(period, ++d_count);
    const Sums total = d_window.total;
    const float mean_energy = (total[energy] + earlier_energy) / 2;
    Score& latest = d_scores[d_count % memory];
    latest.match = 0;
    // Most periods fail this, which spares them the division.
    if (std::abs(total[real]) + std::abs(total[imaginary]) > least_correlation * mean_energy) {
        const Sums coefficient = total / std::max(mean_energy, std::numeric_limits<float>::min());
        const Sample correlation(coefficient[real], coefficient[imaginary]);
        if (std::norm(correlation) > least_correlation * least_correlation)
            latest = {std::norm(correlation), correlation};
    }
    d_repeating = latest.match > 0 ? d_repeating + 1 : std::max(0, d_repeating - 4);
    return hears_narrowband() || (score(candidate_age).match > 0 && candidate());
}

int PreambleDetector::take(const Sample* first, int periods, double& total_energy, Kernels kernels)
{
    // In two short loops, since the processor overlaps few rounds of one long one.
    Sums sums[16];
    periods = std::min<int>(periods, std::size(sums));
    int taken = 0;
    run_with(kernels, [&] {
        for (int period = 0; period < periods; ++period)
            sums[period] = sum_period(first + period * short_period);
        double sum = total_energy;
        int count = 0;
        for (bool attention = false; count < periods && !attention; ++count) {
            attention = take_period(sums[count]);
            sum += period_energy();
        }
        total_energy = sum;
        taken = count;
    });
    return taken;
}

std::optional<float> PreambleDetector::candidate() const
{
    const float match = score(candidate_age).match;
    // A window later there is only long training, while a tone would score as before.
    if (score(candidate_age - window - 1).match >= 0.7F * match)
        return std::nullopt;
    for (int distance = 1; distance <= 3; ++distance)
        if (score(candidate_age + distance).match >= match ||
            score(candidate_age - distance).match > match)
            return std::nullopt;
    return std::arg(score(candidate_age).correlation);
}

} // namespace gr::mcdmac::phy::ofdm
