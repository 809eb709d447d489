#include "mac/link/light_links.h"

#include "mac/frames/codec.h"
#include "mac/timing/minislots.h"
#include "mac/timing/schedule.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

// A node can hold minislots with two peers, which is what a relay needs.
constexpr std::size_t most_other_peers = 1;
constexpr std::size_t packets_that_show_a_stream = 3;
// With one channel, more power is the only way through a fade.
constexpr double minislot_headroom = 16;

bool is_vacant(const DculEntry& entry, Minislots free, Minislots wanted)
{
    return !entry.primary_user && !(entry.held & (wanted | whole_cycles)) &&
           !(footprint(wanted) & ~free);
}

int count_open(const std::vector<DculEntry>& dcul, ChannelSet except = 0)
{
    return static_cast<int>(std::count_if(dcul.begin(), dcul.end(), [&](const DculEntry& entry) {
        return !entry.primary_user && !contains(except, entry.channel);
    }));
}

// Minislots then change hands about half as fast as the CCC allows.
Nanos contested_term(const Params& params, int channels)
{
    return std::max(usual_term(params),
                    2 * shortest_exchange(params) * minislots_per_cycle * channels);
}

} // namespace

LightLinks::LightLinks(const Station& station, const Turns& turns, const Destinations& destinations,
                       AllocationPolicy* policy)
    : d_station(station), d_turns(turns), d_destinations(destinations), d_policy(policy)
{
}

// A lone large packet crosses sooner in whole cycles.
bool LightLinks::wants_minislots(NodeId peer) const
{
    const Destination& destination = d_destinations.all().at(peer);
    return (destination.queue.size() >= packets_that_show_a_stream ||
            !destination.load.is_sparse(d_station.params, d_station.now)) &&
           suits(peer);
}

// A pair that is alone is better off with everything. So is a node that has any other need for
// whole cycles, since those end its minislots.
bool LightLinks::suits(NodeId peer) const
{
    const Params& params = d_station.params;
    if (!d_station.cycles || d_station.cycles->watch.extra_quiet() > 0 ||
        d_station.now < d_station.hellos_expected_until)
        return false;
    std::size_t other_peers = 0;
    for (const auto& [id, destination] : d_destinations.all()) {
        if (!destination.is_light(params, d_station.now) ||
            (destination.queue.size() > 0 &&
             fills_a_term(params, destination.queue.missing_bytes(term_bytes(params) + 1, 0))))
            return false;
        other_peers += id != peer && destination.queue.size() > 0;
    }
    const auto is_light = [&](NodeId node, NodeId besides) {
        const Turns::Rivals partners = d_turns.partners(node, besides, d_station.now);
        return partners.heavy == 0 && partners.light <= static_cast<int>(most_other_peers);
    };
    return other_peers <= most_other_peers && d_turns.has_other_links(peer, d_station.now) &&
           is_light(d_station.id, peer) && is_light(peer, d_station.id);
}

// `own` is 1 if this link is among those that need them.
ChannelSet LightLinks::for_whole_cycles(NodeId peer, const std::vector<DculEntry>& dcul,
                                        int own) const
{
    const Turns::Rivals rivals = d_turns.rivals(peer, d_station.now);
    const int links = own + rivals.heavy + rivals.light_but_whole;
    int count =
        links == 0 ? 0 : std::max(1, count_open(dcul) * links / (1 + rivals.heavy + rivals.light));
    ChannelSet left = 0;
    for (const DculEntry& entry : dcul)
        if (!entry.primary_user && count-- > 0)
            left |= only(entry.channel);
    return left;
}

bool LightLinks::has_room(NodeId peer, Minislots free, const std::vector<DculEntry>& dcul) const
{
    const ChannelSet left = for_whole_cycles(peer, dcul, 0);
    return std::any_of(dcul.begin(), dcul.end(), [&](const DculEntry& entry) {
        return !contains(left, entry.channel) &&
               std::any_of(minislot_choices.begin(), minislot_choices.end(),
                           [&](Minislots wanted) { return is_vacant(entry, free, wanted); });
    });
}

// Even in the shortest cycle, and on the CCC, whose header is longer.
bool LightLinks::holds_feedback(Minislots minislots, int mcs) const
{
    const Params& params = d_station.params;
    const CycleGrid& grid = d_station.cycles->grid;
    const Interval half =
        minislot_times(params, grid.timing, {0, grid.shortest_late_part()}, minislots).guest;
    const std::size_t bytes = ccc_feedback_bytes(1) + 2 * (bitmap_bytes(params.data_hz.size()) - 1);
    return frame_airtime(params, mcs, bytes) <= half.end - half.start;
}

bool LightLinks::are_the_last(NodeId peer, Minislots minislots, ChannelSet channel,
                              std::vector<DculEntry> dcul) const
{
    for (DculEntry& entry : dcul)
        entry.held |= contains(channel, entry.channel) ? minislots : 0;
    return !has_room(peer, all_minislots, dcul);
}

bool LightLinks::draw_up(NodeId peer, Minislots free, const std::vector<DculEntry>& dcul,
                         const std::vector<double>& gains, Cts& cts) const
{
    const ChannelSet left = for_whole_cycles(peer, dcul, 0);
    for (auto entry = dcul.rbegin(); entry != dcul.rend(); ++entry) {
        const auto is_free = [&](Minislots wanted) { return is_vacant(*entry, free, wanted); };
        if (contains(left, entry->channel) ||
            std::none_of(minislot_choices.begin(), minislot_choices.end(), is_free))
            continue;
        // Its neighbours there never send at the same time.
        std::vector<DculEntry> alone(dcul.size());
        for (std::size_t channel = 0; channel < alone.size(); ++channel)
            alone[channel] = {static_cast<int>(channel),
                              static_cast<int>(channel) != entry->channel};
        Grant grant =
            choose_channels(d_station.params, alone, gains, d_policy, peer, d_station.now);
        if (grant.channels.empty())
            continue;
        const GrantedChannel use = grant.channels.front();
        const auto* const chosen =
            std::find_if(minislot_choices.begin(), minislot_choices.end(), [&](Minislots wanted) {
                return is_free(wanted) && holds_feedback(wanted, use.mcs);
            });
        if (chosen == minislot_choices.end())
            continue;
        Nanos term = longest_term(d_station.params, *chosen);
        if (are_the_last(peer, *chosen, only(use.channel), dcul))
            term = std::min(term, contested_term(d_station.params, count_open(dcul, left)));
        cts.grant = {{use}, 0, term, 1, 1};
        cts.terms.minislots = *chosen;
        cts.terms.ceilings.assign(dcul.size(), 0);
        cts.terms.ceilings[use.channel] =
            encodable_ceiling(std::min(1.0, minislot_headroom * use.power));
        return true;
    }
    return false;
}

std::vector<DculEntry> LightLinks::cleared(NodeId peer, std::vector<DculEntry> dcul) const
{
    if (std::none_of(dcul.begin(), dcul.end(), has_only_minislots))
        return dcul;
    const ChannelSet share = for_whole_cycles(peer, dcul, 1);
    for (DculEntry& entry : dcul)
        if (contains(share, entry.channel) && has_only_minislots(entry))
            entry = {entry.channel, false};
    return dcul;
}

} // namespace gr::mcdmac::mac
