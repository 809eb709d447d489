#include "sensing/occupancy/pace.h"

#include <algorithm>

namespace gr::mcdmac::sensing {
namespace {

constexpr double pace_memory_s = 60;

// A user is gone after this many of its mean idle times, which chance does not explain.
constexpr double intervals_until_gone = 16;
constexpr int averaged_intervals = 16;
constexpr double soonest_gone_s = 1;
constexpr double latest_gone_s = 30;

constexpr double arrivals_to_know = 3.5;
constexpr double time_to_know_s = 1.5;

// The first few busy periods say little about their mean. A user that has been seen to stay is
// credited with up to this much busy time, which counts less as arrivals add up.
constexpr double most_credit_s = 2;
constexpr double credit_for_lasting = 10;
constexpr double arrivals_halving_credit = 5;

// How many arrivals are overlapped is a matter of chance, so the budget must hold this many
// standard deviations above the mean. Where it allows only a few, none is risked.
constexpr double budget_deviations = 2;
constexpr double fewest_overlaps = 1.5;

} // namespace

void Pace::arrive(Nanos now, bool exposed)
{
    const double idle_s = to_seconds(now - d_last_seen);
    if (idle_s > 2 * pace_memory_s) {
        d_first_seen = now;
        d_interval_s = 0;
        d_intervals = 0;
    } else {
        d_intervals = std::min(d_intervals + 1, averaged_intervals);
        d_interval_s += (idle_s - d_interval_s) / d_intervals;
    }
    stay(now, 0);
    d_arrivals += 1;
    d_period_s = 0;
    d_exposed = exposed;
}

void Pace::stay(Nanos now, Nanos time)
{
    const double kept = std::exp(-to_seconds(now - d_last_seen) / pace_memory_s);
    for (double* sum : {&d_arrivals, &d_busy_s, &d_exposed_s[0], &d_exposed_s[1], &d_lasting_s})
        *sum *= kept;
    d_last_seen = now;

    const double time_s = to_seconds(time);
    d_busy_s += time_s;
    for (std::size_t index = 0; index < d_exposed_s.size() && d_exposed; ++index)
        d_exposed_s[index] += std::clamp(d_reaction_s[index] - d_period_s, 0.0, time_s);
    d_period_s += time_s;
    d_lasting_s += std::clamp(d_period_s - 2 * d_reaction_s[1], 0.0, time_s);
}

bool Pace::is_unheard_by_peer() const
{
    return to_seconds(d_last_seen - d_unheard_at) < pace_memory_s;
}

double Pace::exposed_s() const { return d_exposed_s[is_unheard_by_peer() ? 1 : 0]; }

double Pace::allowed_share(Nanos now, double budget) const
{
    if (budget >= 1 || !is_present(now) || exposed_s() <= 0)
        return 1;
    const double credit_s = std::min(most_credit_s, credit_for_lasting * d_lasting_s) /
                            (1 + d_arrivals / arrivals_halving_credit);
    const double affordable = budget * (d_busy_s + credit_s) / exposed_s() * d_arrivals;
    if (affordable < std::min(fewest_overlaps, d_arrivals))
        return 0;
    // Solves mean + deviations * sqrt(mean) = affordable.
    const double half = budget_deviations / 2;
    const double root = std::sqrt(half * half + affordable) - half;
    return std::min(1.0, root * root / d_arrivals);
}

bool Pace::is_present(Nanos now) const
{
    // The mean of a few may be far too short.
    const double intervals = intervals_until_gone * (1 + 3.0 / std::max(1, d_intervals));
    return to_seconds(now - d_last_seen) <
           std::clamp(intervals * d_interval_s, soonest_gone_s, latest_gone_s);
}

bool Pace::sends_packets() const { return d_exposed_s[1] > 0.9 * d_busy_s; }

double Pace::familiarity(Nanos now) const
{
    return std::max(d_arrivals / arrivals_to_know, to_seconds(now - d_first_seen) / time_to_know_s);
}

} // namespace gr::mcdmac::sensing
