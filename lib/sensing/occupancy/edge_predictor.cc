#include "sensing/occupancy/edge_predictor.h"

#include <algorithm>

namespace gr::mcdmac::sensing {
namespace {

constexpr std::size_t remembered_edges = 12;
constexpr double clock_drift = 200e-6;    // between the user's clock and ours
constexpr int periods_for_each_edge = 25; // a prediction lapses after that many without news
constexpr int edges_for_trust = 3;
constexpr double chance_of_false_period = 0.01;
constexpr int most_periods_searched = 400;

double middle_of(Interval time, Nanos origin)
{
    return 0.5 * static_cast<double>(time.start - origin + (time.end - origin));
}

double half_width(Interval time) { return 0.5 * static_cast<double>(time.end - time.start); }

} // namespace

void EdgePredictor::add(Interval edge, bool rising)
{
    if (edge.end - edge.start > d_likely_period / 3) // nobody was listening
        return;
    if (d_edges.size() == remembered_edges)
        d_edges.erase(d_edges.begin());
    d_edges.push_back({edge, rising});

    // A user with a fixed time on stops at another phase than it starts.
    for (const bool only_rising : {false, true}) {
        std::vector<Interval> edges;
        for (const Edge& each : d_edges)
            if (each.rising || !only_rising)
                edges.push_back(each.time);
        d_fit = fit_any_period(edges);
        // The likely period is known exactly, but a user may keep a fraction of it.
        if (!d_fit || d_fit->period > 0.75 * static_cast<double>(d_likely_period))
            if (const std::optional<Fit> likely = fit_likely_period(edges))
                d_fit = likely;
        if (d_fit)
            return;
    }
}

// Shifts each edge by whole periods onto the latest, and keeps the time that all have in common.
std::optional<EdgePredictor::Fit>
EdgePredictor::fit_likely_period(const std::vector<Interval>& edges) const
{
    if (edges.empty())
        return std::nullopt;
    const auto period = static_cast<double>(d_likely_period);
    Fit fit{edges.back(), period, clock_drift * period, 0};
    for (auto edge = edges.rbegin(); edge != edges.rend(); ++edge) {
        const Nanos periods =
            std::llround((middle_of(fit.anchor, edge->start) - half_width(*edge)) / period);
        const auto drift = static_cast<Nanos>(fit.period_error * static_cast<double>(periods));
        const Nanos shift = periods * d_likely_period;
        const Interval common{std::max(fit.anchor.start, edge->start + shift - drift),
                              std::min(fit.anchor.end, edge->end + shift + drift)};
        if (common.start < common.end) {
            fit.anchor = common;
            ++fit.edges;
        }
    }
    // One wrong verdict makes two false edges.
    const int outliers = static_cast<int>(edges.size()) - fit.edges;
    return 4 * outliers <= fit.edges ? std::optional(fit) : std::nullopt;
}

// Tries each whole number of periods between the first edge and the last, the longest period first.
std::optional<EdgePredictor::Fit>
EdgePredictor::fit_any_period(const std::vector<Interval>& edges) const
{
    if (edges.size() <= edges_for_trust)
        return std::nullopt;
    const Nanos origin = edges.front().start;
    const double first = middle_of(edges.front(), origin);
    const double span = middle_of(edges.back(), origin) - first;
    const double end_error = std::max(half_width(edges.front()), half_width(edges.back()));
    const int most = static_cast<int>(
        std::min<double>(most_periods_searched, span / static_cast<double>(d_shortest_period)));
    for (int periods = static_cast<int>(edges.size()) - 1; periods <= most; ++periods) {
        const double period = span / periods;
        double chance = periods;
        const bool fits = std::all_of(edges.begin() + 1, edges.end() - 1, [&](Interval edge) {
            const double allowed = half_width(edge) + end_error;
            chance *= std::min(1.0, 2 * allowed / period);
            return std::abs(std::remainder(middle_of(edge, origin) - first, period)) <= allowed;
        });
        if (fits && chance < chance_of_false_period)
            return Fit{edges.back(), period,
                       (half_width(edges.front()) + half_width(edges.back())) / periods,
                       static_cast<int>(edges.size())};
    }
    return std::nullopt;
}

Nanos EdgePredictor::next_edge(Nanos time) const
{
    if (!d_fit)
        return never;
    const Fit& fit = *d_fit;
    const double periods = std::max(1.0, std::ceil(static_cast<double>(time - fit.anchor.end) /
                                                   (fit.period + fit.period_error)));
    if (periods > periods_for_each_edge * fit.edges || periods * fit.period_error > fit.period / 4)
        return never;
    return fit.anchor.start + static_cast<Nanos>(periods * (fit.period - fit.period_error));
}

bool EdgePredictor::foresaw(Interval edge) const
{
    return d_fit && d_fit->edges >= edges_for_trust && next_edge(edge.start) < edge.end;
}

} // namespace gr::mcdmac::sensing
