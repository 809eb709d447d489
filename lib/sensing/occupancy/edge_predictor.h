#pragma once

#include "common/units.h"

#include <optional>
#include <vector>

namespace gr::mcdmac::sensing {

// Finds a period in the times at which a user starts and stops, and so when it may start next.
// An edge is known only to lie between two windows, so each is an interval.
class EdgePredictor
{
public:
    // `likely_period` is believed until an edge contradicts it. Any other, from `shortest_period`
    // up, needs enough edges to rule out chance.
    EdgePredictor(Nanos likely_period, Nanos shortest_period)
        : d_likely_period(likely_period), d_shortest_period(shortest_period)
    {
    }

    void add(Interval edge, bool rising);

    // The start of the first predicted edge that is not over by `time`; `never` without one.
    Nanos next_edge(Nanos time) const;
    // Whether a well-founded prediction covered this edge.
    bool foresaw(Interval edge) const;

private:
    struct Edge {
        Interval time;
        bool rising;
    };
    struct Fit {
        Interval anchor; // the latest edge, as all of them together place it
        double period;
        double period_error;
        int edges;
    };

    std::optional<Fit> fit_likely_period(const std::vector<Interval>& edges) const;
    std::optional<Fit> fit_any_period(const std::vector<Interval>& edges) const;

    Nanos d_likely_period;
    Nanos d_shortest_period;
    std::vector<Edge> d_edges; // oldest first
    std::optional<Fit> d_fit;
};

} // namespace gr::mcdmac::sensing
