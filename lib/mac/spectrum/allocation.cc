#include "mac/spectrum/allocation.h"

#include "mac/frames/codec.h"
#include "mac/timing/airtime.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

bool is_unrestricted(const DculEntry& entry) { return !entry.neighbour && entry.max_power >= 1; }

} // namespace

AllocationPolicy::Choice choice_of(AllocationPolicy* policy, AllocationPolicy::Purpose purpose,
                                   NodeId peer, Nanos now, const allocation_problem& problem)
{
    if (policy)
        return policy->choose(purpose, peer, now, problem);
    return {allocate(problem), 0, AllocationPolicy::Origin::knapsack};
}

std::vector<DculEntry> worse_of(std::vector<DculEntry> own, const std::vector<DculEntry>& theirs)
{
    for (DculEntry& entry : own) {
        const DculEntry& other = theirs[entry.channel];
        entry.primary_user |= other.primary_user;
        entry.neighbour |= other.neighbour;
        entry.held |= other.held;
        entry.interference = std::max(entry.interference, other.interference);
        entry.max_power = std::min(entry.max_power, other.max_power);
    }
    return own;
}

bool has_room(const Params& params, const DculEntry& entry, double gain)
{
    const double needed = params.mcs_table[lowest_data_mcs(params)].snr * params.margin *
                          (1 + params.tolerated_interference + entry.interference);
    return !entry.primary_user && (is_unrestricted(entry) || entry.max_power * gain >= needed);
}

bool is_worth_sharing(const Params& params, const DculEntry& entry, double gain)
{
    const double sinr = encodable_ceiling(entry.max_power) * gain / (1 + entry.interference);
    return !entry.neighbour || sinr >= std::min(gain, params.mcs_table.back().snr) / 4;
}

allocation_problem pose_problem(const Params& params, const std::vector<DculEntry>& dcul,
                                const std::vector<double>& gains, bool fallback)
{
    allocation_problem problem;
    problem.noise = 1 + (fallback ? 0 : params.tolerated_interference);
    for (const Mcs& mcs : params.mcs_table)
        if (mcs.for_data && (!fallback || problem.rates.empty()))
            problem.rates.push_back({mcs.bps, mcs.snr * (fallback ? 1 : params.margin)});
    problem.channels.reserve(dcul.size());
    for (const DculEntry& entry : dcul) {
        const bool open = !entry.primary_user && (!fallback || is_unrestricted(entry));
        problem.channels.push_back(
            {open ? gains[entry.channel] : 0, entry.interference, entry.max_power});
    }
    return problem;
}

std::vector<GrantedChannel> granted_channels(const Params& params, const allocation& chosen)
{
    std::vector<GrantedChannel> channels;
    for (std::size_t channel = 0; channel < chosen.channels.size(); ++channel)
        if (const allocation::channel& use = chosen.channels[channel]; use.rate >= 0)
            channels.push_back({static_cast<int>(channel), data_mcs(params, use.rate), use.power});
    return channels;
}

Grant choose_channels(const Params& params, const std::vector<DculEntry>& dcul,
                      const std::vector<double>& gains, AllocationPolicy* policy, NodeId sender,
                      Nanos now)
{
    Grant grant;
    for (const bool fallback : {false, true}) {
        const allocation_problem problem = pose_problem(params, dcul, gains, fallback);
        const AllocationPolicy::Choice choice = choice_of(
            policy, AllocationPolicy::Purpose::handshake, sender, now + grant.probe_time, problem);
        grant.probe_time += choice.probe_time;
        // The fallback has no margin, so it sends at P_max.
        const double boost = fallback && choice.is_knapsack() ? 1 / choice.chosen.power : 1;
        grant.channels = granted_channels(params, choice.chosen);
        for (GrantedChannel& granted : grant.channels)
            granted.power = encodable_power(granted.power * boost);
        if (!grant.channels.empty() || choice.origin == AllocationPolicy::Origin::user)
            break;
    }
    return grant;
}

} // namespace gr::mcdmac::mac
