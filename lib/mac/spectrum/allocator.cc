#include <gnuradio/mcdmac/allocator.h>

#include "common/input_error.h"

#include <algorithm>
#include <cmath>
#include <string>

namespace gr::mcdmac {
namespace {

constexpr double rounding = 1e-12;
constexpr std::size_t most_channels = 1024;
constexpr std::size_t most_rates = 64;
constexpr std::size_t most_states = 4'000'000;

struct Option {
    double power;
    double bps;
    int rate;
};

// Going up from one option to the next on a channel's convex hull.
struct Upgrade {
    double bps_per_power;
    int from;
    int to;
    int channel;
};

struct PartialSolution {
    double power;
    double bps;
    int parent;
    int option;
};

void require_amount(double value, const char* name, bool may_be_infinite = false)
{
    if (!(value >= 0) || (std::isinf(value) && !may_be_infinite))
        throw InputError(std::string(name) + " must be a finite number, 0 or more");
}

void check_problem(const allocation_problem& problem)
{
    if (problem.channels.size() > most_channels || problem.rates.size() > most_rates)
        throw InputError("a problem may have at most " + std::to_string(most_channels) +
                         " channels and " + std::to_string(most_rates) + " rates");
    require_amount(problem.max_power, "max_power", true);
    require_amount(problem.noise, "noise");
    for (const auto& rate : problem.rates) {
        require_amount(rate.bps, "rates: bps");
        require_amount(rate.snr, "rates: snr");
    }
    for (const auto& channel : problem.channels) {
        require_amount(channel.gain, "channels: gain");
        require_amount(channel.interference, "channels: interference");
        require_amount(channel.max_power, "channels: max_power", true);
    }
}

// The dynamic programme of the paper's Fig. 3. The linear relaxation gives a price for power, and
// with it a bound that removes most options and states without losing any optimum.
class Knapsack
{
public:
    allocation solve(const allocation_problem& problem)
    {
        d_budget = problem.max_power * (1 + rounding);
        list_options(problem);
        if (relax())
            search();

        allocation answer;
        answer.channels.reserve(d_chosen.size());
        for (const int chosen : d_chosen) {
            const Option& option = d_options[chosen];
            answer.channels.push_back({option.rate, option.bps, option.power});
            answer.rate_bps += option.bps;
            answer.power += option.power;
        }
        return answer;
    }

private:
    // Each channel's IP-feasible and IP-efficient options, "unused" first.
    void list_options(const allocation_problem& problem)
    {
        d_by_snr.clear();
        for (const auto& rate : problem.rates)
            d_by_snr.push_back({rate.snr, rate.bps, static_cast<int>(d_by_snr.size())});
        std::sort(d_by_snr.begin(), d_by_snr.end(),
                  [](const Option& a, const Option& b) { return a.power < b.power; });

        d_options.clear();
        d_first.clear();
        for (const auto& channel : problem.channels) {
            d_first.push_back(static_cast<int>(d_options.size()));
            d_options.push_back({0, 0, -1});
            if (channel.gain == 0)
                continue;
            const double cap = std::min(d_budget, channel.max_power * (1 + rounding));
            for (const Option& rate : d_by_snr) {
                // Equation 14.
                const double power =
                    rate.power * (problem.noise + channel.interference) / channel.gain;
                if (!(power <= cap) || std::isinf(power))
                    break;
                if (rate.bps <= d_options.back().bps)
                    continue;
                if (power <= d_options.back().power)
                    d_options.pop_back();
                d_options.push_back({power, rate.bps, rate.rate});
            }
        }
        d_first.push_back(static_cast<int>(d_options.size()));
    }

    // Greedy filling along the hulls. False if everything fits, which leaves nothing to search.
    bool relax()
    {
        d_chosen.assign(d_first.begin(), d_first.end() - 1);
        d_upgrades.clear();
        for (int channel = 0; channel < static_cast<int>(d_chosen.size()); ++channel)
            add_hull(channel);
        std::sort(d_upgrades.begin(), d_upgrades.end(), [](const Upgrade& a, const Upgrade& b) {
            return a.bps_per_power > b.bps_per_power;
        });

        double spent = 0;
        bool over_budget = false;
        for (const Upgrade& upgrade : d_upgrades) {
            if (d_chosen[upgrade.channel] != upgrade.from)
                continue;
            const double extra = d_options[upgrade.to].power - d_options[upgrade.from].power;
            if (spent + extra <= d_budget) {
                spent += extra;
                d_chosen[upgrade.channel] = upgrade.to;
            } else if (!over_budget) {
                over_budget = true;
                // Any price gives a valid bound, so one that would overflow becomes 0.
                d_price = upgrade.bps_per_power * d_budget < 1e300 ? upgrade.bps_per_power : 0;
            }
        }
        return over_budget;
    }

    void add_hull(int channel)
    {
        const std::size_t start = d_upgrades.size();
        for (int to = d_first[channel] + 1; to < d_first[channel + 1]; ++to) {
            for (int from = to - 1;; d_upgrades.pop_back()) {
                const double slope = (d_options[to].bps - d_options[from].bps) /
                                     (d_options[to].power - d_options[from].power);
                if (d_upgrades.size() == start || slope < d_upgrades.back().bps_per_power) {
                    d_upgrades.push_back({slope, from, to, channel});
                    break;
                }
                from = d_upgrades.back().from;
            }
        }
    }

    double profit(const Option& option) const { return option.bps - d_price * option.power; }

    // An option's reduced cost is its profit's shortfall against the channel's best. A solution
    // whose reduced costs exceed the gap between the bound and the greedy solution is pruned.
    void search()
    {
        const int channels = static_cast<int>(d_chosen.size());
        double bound = d_price * d_budget;
        double greedy_bps = 0;
        d_best_profit.assign(channels, 0);
        for (int channel = 0; channel < channels; ++channel) {
            for (int option = d_first[channel]; option < d_first[channel + 1]; ++option)
                d_best_profit[channel] =
                    std::max(d_best_profit[channel], profit(d_options[option]));
            bound += d_best_profit[channel];
            greedy_bps += d_options[d_chosen[channel]].bps;
        }
        const double gap = bound - greedy_bps + 1e-9 * bound;

        d_states.assign(1, {0, 0, -1, -1});
        std::size_t stage = 0;
        double least_profit = -gap;
        for (int channel = 0; channel < channels; ++channel) {
            least_profit += d_best_profit[channel];
            d_next.clear();
            for (int option = d_first[channel]; option < d_first[channel + 1]; ++option)
                if (d_best_profit[channel] - profit(d_options[option]) <= gap)
                    extend(stage, option, least_profit);
            if (d_next.empty())
                return; // the greedy solution is over budget by rounding alone: keep it
            stage = d_states.size();
            d_states.insert(d_states.end(), d_next.begin(), d_next.end());
        }

        const PartialSolution* state = &d_states.back();
        for (int channel = channels - 1; channel >= 0; --channel) {
            d_chosen[channel] = state->option;
            state = &d_states[state->parent];
        }
    }

    // Merges the last stage plus one option into d_next. Both ascend in power and in rate, so a
    // state is DP-dominated (equation 18) exactly when it does not beat the one before it.
    void extend(std::size_t stage, int option, double least_profit)
    {
        d_merged.clear();
        const auto keep = [&](const PartialSolution& state) {
            if (d_merged.empty() || state.bps > d_merged.back().bps * (1 + rounding))
                d_merged.push_back(state);
        };
        auto earlier = d_next.begin();
        for (std::size_t parent = stage; parent < d_states.size(); ++parent) {
            const PartialSolution state{d_states[parent].power + d_options[option].power,
                                        d_states[parent].bps + d_options[option].bps,
                                        static_cast<int>(parent), option};
            if (state.power > d_budget)
                break;
            if (state.bps - d_price * state.power < least_profit)
                continue;
            while (earlier != d_next.end() && earlier->power <= state.power)
                keep(*earlier++);
            keep(state);
        }
        std::for_each(earlier, d_next.end(), keep);
        d_next.swap(d_merged);
        if (d_states.size() + d_next.size() > most_states)
            throw InputError("the problem has more than " + std::to_string(most_states) +
                             " efficient partial solutions; use fewer channels, or rates that "
                             "are multiples of a common step");
    }

    double d_budget = 0;
    double d_price = 0;
    std::vector<Option> d_by_snr; // with the SNR in place of the power
    std::vector<Option> d_options;
    std::vector<int> d_first; // where each channel's options begin
    std::vector<int> d_chosen;
    std::vector<Upgrade> d_upgrades;
    std::vector<double> d_best_profit;
    std::vector<PartialSolution> d_states;
    std::vector<PartialSolution> d_next;
    std::vector<PartialSolution> d_merged;
};

} // namespace

allocation allocate(const allocation_problem& problem)
{
    check_problem(problem);
    // Reusing the buffers matters: a small problem takes less time than allocating them.
    thread_local Knapsack knapsack;
    return knapsack.solve(problem);
}

} // namespace gr::mcdmac
