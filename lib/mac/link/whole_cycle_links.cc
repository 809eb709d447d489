#include "mac/link/whole_cycle_links.h"

#include "mac/frames/codec.h"
#include "mac/timing/schedule.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

// Beside other pairs, rate control may go this far above the knapsack's first choice of power.
constexpr double ceiling_headroom = 4;
constexpr double cycle_efficiency = 0.65; // the share of a cycle that is payload, or a little less
constexpr int cycles_of_first_term = 3;
constexpr int light_links_per_channel = 3;

// Rounded up for heavy links, so that no channel lies idle: those that find none take the next
// turn.
int fair_channels(int channels, Turns::Rivals rivals, bool is_heavy)
{
    if (!is_heavy)
        return std::max(1, channels / (1 + rivals.heavy + rivals.light));
    const int for_light = (rivals.light + light_links_per_channel - 1) / light_links_per_channel;
    return std::max(1, (channels - for_light + rivals.heavy) / (1 + rivals.heavy));
}

} // namespace

WholeCycleLinks::WholeCycleLinks(const Station& station, const Contention& contention,
                                 const Destinations& destinations, AllocationPolicy* policy)
    : d_station(station), d_contention(contention), d_destinations(destinations), d_policy(policy)
{
}

// The knapsack runs again, with all the power for fewer channels.
void WholeCycleLinks::keep_best(std::size_t count, NodeId peer, std::vector<DculEntry> dcul,
                                const std::vector<double>& gains, Grant& grant) const
{
    if (grant.channels.size() <= count)
        return;
    const auto best_sinr = [&](const GrantedChannel& use) {
        const DculEntry& entry = dcul[use.channel];
        return gains[use.channel] * entry.max_power / (1 + entry.interference);
    };
    std::stable_sort(grant.channels.begin(), grant.channels.end(),
                     [&](auto& a, auto& b) { return best_sinr(a) > best_sinr(b); });
    grant.channels.resize(count);
    std::sort(grant.channels.begin(), grant.channels.end(),
              [](auto& a, auto& b) { return a.channel < b.channel; });
    ChannelSet kept = 0;
    for (const GrantedChannel& use : grant.channels)
        kept |= only(use.channel);
    for (DculEntry& entry : dcul)
        entry.primary_user = !contains(kept, entry.channel);
    Grant again = choose_channels(d_station.params, dcul, gains, d_policy, peer, d_station.now);
    if (!again.channels.empty())
        grant = std::move(again);
}

// A link's first term is short, since it may not know yet how many others are waiting.
Nanos WholeCycleLinks::choose_term(NodeId peer, Turns::Rivals rivals, double data_s) const
{
    const Params& params = d_station.params;
    const bool is_only_link =
        !d_contention.others_wait_besides(peer) && !d_destinations.has_ready_besides(peer);
    // Each change of turns leaves a channel idle for some cycles.
    const Nanos longest =
        is_only_link && rivals.heavy > rivals.light ? longest_term(params) : usual_term(params);
    const Nanos needed = 3 * params.cycle / 2 + to_nanos(std::min(data_s, to_seconds(longest)));
    if (d_contention.turns.is_new(peer, d_station.id, d_station.now))
        return std::min({needed, longest, cycles_of_first_term * params.cycle});
    const bool may_linger = rivals.heavy == 0 && rivals.light > 0 && is_only_link;
    return std::min(longest, std::max(needed, may_linger ? light_term(params) : 0));
}

// A pair that is alone reserves everything. Beside others it takes its share of what the knapsack
// chose, and of the channels that a primary user holds for now.
void WholeCycleLinks::draw_up(NodeId peer, double bytes, const std::vector<DculEntry>& dcul,
                              const std::vector<double>& gains, Cts& cts) const
{
    const Params& params = d_station.params;
    Grant& grant = cts.grant;
    const Turns::Rivals rivals = d_contention.turns.rivals(peer, d_station.now);
    const bool is_heavy = fills_a_term(params, bytes);
    const auto open =
        std::count_if(dcul.begin(), dcul.end(), [](auto& entry) { return !entry.primary_user; });
    keep_best(fair_channels(static_cast<int>(open), rivals, is_heavy), peer, dcul, gains, grant);

    const bool is_alone =
        !d_contention.hears_other_pairs(peer) &&
        std::none_of(dcul.begin(), dcul.end(), [](auto& entry) { return entry.neighbour; });
    std::vector<double>& ceilings = cts.terms.ceilings;
    ceilings.assign(dcul.size(), is_alone ? 1 : 0);
    double highest = 0;
    for (const GrantedChannel& use : grant.channels) {
        ceilings[use.channel] = std::max(ceilings[use.channel], ceiling_headroom * use.power);
        highest = std::max(highest, ceilings[use.channel]);
    }
    int spare = fair_channels(static_cast<int>(dcul.size()), rivals, is_heavy) -
                static_cast<int>(grant.channels.size());
    for (const DculEntry& entry : dcul) {
        double& ceiling = ceilings[entry.channel];
        if (entry.primary_user && !entry.neighbour && spare-- > 0)
            ceiling = highest;
        ceiling = encodable_ceiling(std::min({ceiling, entry.max_power, 1.0}));
    }

    grant.probe_time = 0;
    grant.data_time =
        choose_term(peer, rivals, 8 * bytes / total_rate_bps(params, grant) / cycle_efficiency);
    // The paper's users change with the slot, and all pairs should then choose afresh. So beside
    // other pairs and a user, a term ends in time to be closed within its slot.
    const Nanos start = d_station.now + rts_nav(params);
    const Nanos slot_left = d_station.view.clock.next_slot(start) - start - params.cycle;
    const bool has_user =
        std::any_of(dcul.begin(), dcul.end(), [](auto& entry) { return entry.primary_user; });
    if (!is_alone && has_user && slot_left >= params.cycle)
        grant.data_time = std::min(grant.data_time, slot_left);
    grant.rounds = 1;
    grant.max_segments = static_cast<int>(grant.channels.size());
}

} // namespace gr::mcdmac::mac
