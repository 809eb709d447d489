#pragma once

#include "sim/events/links.h"

#include <algorithm>

namespace gr::mcdmac::sim {

// One node's signal on one channel, in true time.
struct ChannelSignal {
    Interval time;
    std::size_t from = 0;
    double power = 0;
};

// One channel's signals, in square cells by where they are sent. Without a cut-off there is one.
class SignalGrid
{
public:
    explicit SignalGrid(const Links& links) : d_propagation(links.propagation())
    {
        constexpr double most_cells_across = 48;
        std::array<double, 2> highest_m{-HUGE_VAL, -HUGE_VAL};
        for (std::size_t node = 0; node < links.nodes(); ++node)
            for (const int axis : {0, 1}) {
                const double place_m = d_propagation.position_m(node)[axis];
                d_lowest_m[axis] = std::min(d_lowest_m[axis], place_m);
                highest_m[axis] = std::max(highest_m[axis], place_m);
            }
        if (links.has_cutoff()) {
            const double extent_m =
                std::max(highest_m[0] - d_lowest_m[0], highest_m[1] - d_lowest_m[1]);
            d_across = static_cast<int>(std::min(extent_m / links.cutoff_m(control_channel),
                                                 most_cells_across)) +
                       1;
            d_cells_per_m = d_across / extent_m;
        }
        d_cells.resize(static_cast<std::size_t>(d_across) * d_across);
    }

    // Its cell may drop the signals that ended before `forgotten`.
    void add(const ChannelSignal& signal, Nanos forgotten)
    {
        Cell& cell = d_cells[line(signal.from, 1, 0) * d_across + line(signal.from, 0, 0)];
        const Nanos all_ended = cell.empty() ? signal.time.end : cell.back().all_ended;
        if (const auto half = cell.begin() + cell.size() / 2;
            half != cell.end() && half->all_ended < forgotten)
            cell.erase(cell.begin(), half + 1);
        cell.push_back({signal, std::max(all_ended, signal.time.end)});
    }

    // Visits all signals that are sent within this distance of the node and end after `since`, and
    // some others.
    template <class Visit>
    void around(std::size_t node, double distance_m, Nanos since, Visit visit) const
    {
        const int left = line(node, 0, -distance_m);
        const int right = line(node, 0, distance_m);
        const int top = line(node, 1, distance_m);
        for (int row = line(node, 1, -distance_m); row <= top; ++row)
            for (int column = left; column <= right; ++column) {
                const Cell& cell = d_cells[row * d_across + column];
                auto entry = cell.end();
                while (entry != cell.begin() && std::prev(entry)->all_ended > since)
                    --entry;
                for (; entry != cell.end(); ++entry)
                    visit(entry->signal);
            }
    }

private:
    struct Entry {
        ChannelSignal signal;
        Nanos all_ended; // this one and those before it in its cell
    };
    using Cell = std::vector<Entry>;

    // The column or row of a place beside the node.
    int line(std::size_t node, int axis, double offset_m) const
    {
        if (d_across == 1)
            return 0;
        const double place_m = d_propagation.position_m(node)[axis] + offset_m - d_lowest_m[axis];
        return static_cast<int>(std::clamp(place_m * d_cells_per_m, 0.0, d_across - 1.0));
    }

    const Propagation& d_propagation;
    std::array<double, 2> d_lowest_m{HUGE_VAL, HUGE_VAL};
    int d_across = 1;
    double d_cells_per_m = 0;
    std::vector<Cell> d_cells;
};

} // namespace gr::mcdmac::sim
