#include "sim/events/baselines.h"

#include <algorithm>
#include <cmath>

namespace gr::mcdmac::sim {
namespace {

// The knapsack allows the same for rounding.
bool at_least(double value, double limit) { return value >= limit * (1 - 1e-12); }

double sinr(const allocation_problem& problem, int channel, double gain, double power)
{
    return power * gain / (problem.noise + problem.channels[channel].interference);
}

bool may_use(const allocation_problem::channel& channel, double power)
{
    return channel.gain > 0 && at_least(channel.max_power, power);
}

allocation::channel best_rate(const allocation_problem& problem, double sinr, double power)
{
    allocation::channel best;
    for (std::size_t rate = 0; rate < problem.rates.size(); ++rate)
        if (at_least(sinr, problem.rates[rate].snr))
            best = {static_cast<int>(rate), problem.rates[rate].bps, power};
    return best;
}

allocation nothing_allocated(const allocation_problem& problem)
{
    return {0, 0, std::vector<allocation::channel>(problem.channels.size())};
}

void use_channel(allocation& chosen, int channel, allocation::channel use)
{
    chosen.channels[channel] = use;
    chosen.rate_bps += use.rate_bps;
    chosen.power += use.power;
}

} // namespace

OmmacStyle::Choice OmmacStyle::choose(Purpose, mac::NodeId, Nanos,
                                      const allocation_problem& problem)
{
    allocation chosen = nothing_allocated(problem);
    const double share = problem.max_power / problem.channels.size();
    for (std::size_t index = 0; index < problem.channels.size(); ++index)
        if (const auto& channel = problem.channels[index]; may_use(channel, share))
            use_channel(chosen, index,
                        best_rate(problem, sinr(problem, index, channel.gain, share), share));
    return {chosen};
}

double MoarStyle::efficiency(std::size_t probes) const
{
    return 1.0 * d_costs.data / (d_costs.data + d_costs.handshake + probes * d_costs.probe);
}

// Backward induction under Rayleigh fading. Entry k is the expected throughput of the best rule
// once k channels have been passed over.
std::vector<double> MoarStyle::worth_of_going_on(const allocation_problem& problem,
                                                 const std::vector<int>& channels,
                                                 double mean_gain) const
{
    std::vector<double> worth(channels.size() + 1, 0);
    for (std::size_t passed = channels.size(); passed-- > 0;) {
        const double mean_sinr = sinr(problem, channels[passed], mean_gain, problem.max_power);
        double reward_so_far = worth[passed + 1];
        worth[passed] = reward_so_far;
        for (const allocation_problem::rate& rate : problem.rates) {
            const double reward = std::max(reward_so_far, rate.bps * efficiency(passed + 1));
            worth[passed] += (reward - reward_so_far) * std::exp(-rate.snr / mean_sinr);
            reward_so_far = reward;
        }
    }
    return worth;
}

MoarStyle::Choice MoarStyle::choose(Purpose, mac::NodeId sender, Nanos now,
                                    const allocation_problem& problem)
{
    const double power = problem.max_power;
    const auto rate_at = [&](int channel, double gain) {
        return best_rate(problem, sinr(problem, channel, gain, power), power);
    };
    std::vector<int> channels;
    for (std::size_t channel = 0; channel < problem.channels.size(); ++channel)
        if (may_use(problem.channels[channel], power))
            channels.push_back(channel);
    Choice choice{nothing_allocated(problem)};
    if (channels.empty())
        return choice;
    // Pairs that cannot hear each other must not all prefer the same one of equal channels.
    std::rotate(channels.begin(), channels.begin() + (sender + d_turn++) % channels.size(),
                channels.end());

    if (!d_probe) {
        const auto bps = [&](int channel) {
            return rate_at(channel, problem.channels[channel].gain).rate_bps;
        };
        const int best = *std::max_element(channels.begin(), channels.end(),
                                           [&](int a, int b) { return bps(a) < bps(b); });
        use_channel(choice.chosen, best, rate_at(best, problem.channels[best].gain));
        return choice;
    }

    MeanGain& seen = d_probed[sender];
    const double mean_gain = (seen.sum + problem.channels[channels[0]].gain) / (seen.count + 1);
    const std::vector<double> worth = worth_of_going_on(problem, channels, mean_gain);
    for (std::size_t probes = 1; probes <= channels.size(); ++probes) {
        const int channel = channels[probes - 1];
        choice.probe_time += d_costs.probe;
        const double gain = d_probe(sender, channel, now + choice.probe_time);
        seen = {seen.sum + gain, seen.count + 1};
        const allocation::channel use = rate_at(channel, gain);
        if (use.rate_bps > 0 && use.rate_bps * efficiency(probes) >= worth[probes]) {
            use_channel(choice.chosen, channel, use);
            break;
        }
    }
    return choice;
}

} // namespace gr::mcdmac::sim
