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
    Lanes along, across, squares;
#pragma GCC unroll 4
    for (int index = 0; index < short_period; index += lane_count / 2) {
        Lanes now, before, swapped;
        read_lanes(now, period + index);
        read_lanes(before, period + index - short_period);
        pick_lanes<1, 0, 3, 2, 5, 4, 7, 6>(before, before, swapped);
        along = index == 0 ? now * before : along + now * before;
        across = index == 0 ? now * swapped : across + now * swapped;
        squares = index == 0 ? now * now : squares + now * now;
    }
    Lanes products, energies, sums;
    add_neighbours(along, across * Lanes{-1, 1, -1, 1, -1, 1, -1, 1}, products);
    add_neighbours(squares, squares, energies);
    add_neighbours(products, energies, sums);
    return Sums{sums[0], sums[1], sums[2], sums[3]} + Sums{sums[4], sums[5], sums[6], sums[7]};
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
