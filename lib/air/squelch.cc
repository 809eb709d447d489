#include "air/squelch.h"

#include "common/units.h"

#include <algorithm>
#include <numeric>

namespace gr::mcdmac::air {
namespace {

constexpr std::size_t smoothing_cells = 9;

Envelope smoothed(const Envelope& cells)
{
    const std::size_t size = cells.size();
    const std::size_t back = size * smoothing_cells - smoothing_cells / 2;
    Envelope means(size);
    for (std::size_t cell = 0; cell < size; ++cell)
        for (std::size_t step = 0; step < smoothing_cells; ++step)
            means[cell] += cells[(cell + back + step) % size] / smoothing_cells;
    return means;
}

// Forward consecutive mean excision: the floor starts as the quietest tenth, and takes in whatever
// is not well above its mean. The rest are bursts, however rare.
double squelch_threshold(Envelope powers, double squelch)
{
    std::sort(powers.begin(), powers.end());
    const double total = std::accumulate(powers.begin(), powers.end(), 0.0);
    const double above_floor = std::min(4.0, squelch / 2);
    std::size_t quiet = std::max<std::size_t>(1, powers.size() / 10);
    double quiet_sum = std::accumulate(powers.data(), powers.data() + quiet, 0.0);
    while (quiet < powers.size() && powers[quiet] <= above_floor * quiet_sum / quiet)
        quiet_sum += powers[quiet++];
    if (quiet < powers.size()) {
        const double floor = quiet_sum / quiet;
        const double bursts = (total - quiet_sum) / (powers.size() - quiet);
        // In a recording without noise, the filters' tails are no part of a burst.
        if (bursts >= squelch * floor)
            return std::max(above_floor * floor, bursts / std::max(1e4, squelch));
    }
    // The floor is the signal itself, which may still pause now and then.
    return total / powers.size() / squelch;
}

void bridge_pauses(std::vector<bool>& busy, std::size_t shortest_pause)
{
    const std::size_t size = busy.size();
    const std::size_t start = std::find(busy.begin(), busy.end(), true) - busy.begin();
    for (std::size_t last = start, cell = start + 1; start < size && cell <= start + size; ++cell) {
        if (!busy[cell % size])
            continue;
        if (cell - last <= shortest_pause)
            while (++last < cell)
                busy[last % size] = true;
        last = cell;
    }
}

} // namespace

std::vector<std::vector<bool>> find_bursts(const std::vector<Envelope>& channels, double squelch_db,
                                           std::size_t shortest_pause)
{
    Envelope means;
    for (const Envelope& cells : channels) {
        const Envelope own = smoothed(cells);
        means.insert(means.end(), own.begin(), own.end());
    }
    const double threshold = squelch_threshold(means, from_db(squelch_db));

    std::vector<std::vector<bool>> bursts;
    const float* mean = means.data();
    for (const Envelope& cells : channels) {
        // The mean keeps noise out, and the cell itself keeps the edges sharp.
        std::vector<bool>& busy = bursts.emplace_back();
        for (const float cell : cells)
            busy.push_back(std::min(cell, *mean++) > threshold);
        bridge_pauses(busy, std::max(shortest_pause, smoothing_cells));
    }
    return bursts;
}

} // namespace gr::mcdmac::air
