#include "mac/link/reservations.h"

#include "mac/frames/codec.h"
#include "mac/spectrum/link_gains.h"
#include "mac/timing/schedule.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

constexpr std::size_t most_rated_links = 256;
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

Reservations::Reservations(Station& station, Contention& contention, Destinations& destinations,
                           Reassembly& reassembly, AllocationPolicy* policy)
    : d_station(station), d_contention(contention), d_destinations(destinations),
      d_reassembly(reassembly), d_policy(policy)
{
}

std::optional<NodeId> Reservations::peer() const
{
    return d_held ? std::optional(d_held->agreement().peer) : std::nullopt;
}

RateControl& Reservations::rates_to(NodeId peer)
{
    if (d_rates.size() >= most_rated_links && !d_rates.count(peer) && !d_held)
        d_rates.clear();
    return d_rates.try_emplace(peer, d_station.params).first->second;
}

bool Reservations::shares_air(NodeId peer) const
{
    return d_contention.hears_other_pairs(peer) || d_contention.others_wait_besides(peer);
}

std::vector<double> Reservations::gains(NodeId peer, double control_gain)
{
    RateControl& rates = rates_to(peer);
    rates.note_control_gain(control_gain, d_station.now);
    const Params& params = d_station.params;
    const double least = params.mcs_table[lowest_data_mcs(params)].snr;
    std::vector<double> gains(params.data_hz.size());
    for (std::size_t channel = 0; channel < gains.size(); ++channel) {
        // Measurements never disable a link that the CCC shows to be alive.
        const double guess = first_guess_gain(params, control_gain, channel);
        double usable = rates.usable_gain(channel, d_station.now);
        // A ceiling must last the term, and the neighbours may have paused during the measurement.
        if (d_contention.hears_other_pairs(peer))
            usable = std::min(usable, guess);
        gains[channel] = std::max(usable, std::min(guess, least + 1e-3 * usable));
    }
    return gains;
}

// The knapsack runs again, with all the power for fewer channels.
void Reservations::keep_best(std::size_t count, NodeId peer, std::vector<DculEntry> dcul,
                             const std::vector<double>& gains, Grant& grant)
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
Nanos Reservations::choose_term(NodeId peer, Turns::Rivals rivals, double data_s) const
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
void Reservations::draw_up(const RxFrame& heard, const Rts& rts, const std::vector<DculEntry>& dcul,
                           const std::vector<double>& gains, Cts& cts)
{
    const Params& params = d_station.params;
    const NodeId peer = heard.frame->from;
    Grant& grant = cts.grant;
    double bytes = rts.backlog.bytes + 1.0 * rts.backlog.pieces * chunk_header_bytes;
    if (Destination* destination = d_destinations.find_or_add(peer)) {
        destination->queue.note_peer_boot(rts.boot,
                                          latest_start(heard.signal.time.start, rts.uptime));
        bytes += destination->queue.backlog().bytes;
    }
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
    cts.terms.extra_quiet =
        std::min(params.cycle, std::max(rts.extra_quiet, d_station.cycles->watch.extra_quiet()));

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

void Reservations::sign(NodeId peer, Nanos start, Terms& terms)
{
    const Destination* destination = d_destinations.find(peer);
    terms.oldest = destination ? destination->queue.oldest() : 0;
    terms.uptime = start - d_station.started_at;
    const Cycle cycle = d_station.cycles->grid.at(start);
    terms.verdicts = d_station.cycles->watch.verdicts(cycle, d_station.now);
    d_station.offer(terms.verdicts.open & reserved_channels(terms.ceilings), cycle);
}

void Reservations::open(const RxFrame& heard, const Reply& reply, Interval term)
{
    const NodeId peer = heard.frame->from;
    const bool is_owner = heard.frame->type() == FrameType::cts;
    d_contention.turns.note_grant(is_owner ? d_station.id : peer, is_owner ? peer : d_station.id,
                                  d_station.now);
    RateControl& rates = rates_to(peer);
    if (is_owner) {
        rates.note_control_gain(heard.gain, d_station.now);
        d_reassembly.align(peer, reply.boot, reply.terms.oldest);
    }
    rates.note_neighbours(d_station.view.dcul.entries(d_station.now),
                          d_contention.hears_other_pairs(peer));
    Destination* destination = d_destinations.find(peer);
    d_held.emplace(
        d_station,
        Agreement{peer, is_owner, reply.tag, term, reply.terms.ceilings, reply.terms.extra_quiet},
        destination ? &destination->queue : nullptr, d_reassembly, rates, d_policy);
    if (is_owner)
        d_held->hear(heard);
    else
        d_station.expect_reservation(term.start);
}

void Reservations::hear(const RxFrame& heard)
{
    if (peer() != heard.frame->from || heard.frame->to != d_station.id)
        return;
    d_held->hear(heard);
    drop_if_over();
}

void Reservations::hear(const CrcError& damaged)
{
    if (d_held)
        d_held->hear(damaged);
}

void Reservations::on_timer(bool wants_ccc)
{
    const NodeId peer = d_held->agreement().peer;
    d_destinations.note_in_use(peer);
    d_held->on_timer(wants_ccc || d_destinations.has_ready_besides(peer) || shares_air(peer));
    drop_if_over();
}

// An RTS from the peer itself means that it has lost the reservation.
void Reservations::make_way_for(NodeId requester)
{
    if (d_held && (peer() == requester || d_held->is_closing()))
        end();
}

void Reservations::end()
{
    if (d_held)
        d_held->end();
    drop_if_over();
}

void Reservations::drop_if_over()
{
    if (!d_held || !d_held->is_over())
        return;
    const bool yields = d_held->peer_sees_others() || shares_air(d_held->agreement().peer);
    if (yields)
        d_contention.note_others_waiting();
    // Others that wait for either end allow for the closing, and must not be overtaken.
    const Agreement& ended = d_held->agreement();
    const Nanos closed = std::min(d_station.now, ended.term.end) + closing_time(d_station.params);
    if (d_contention.others_wait_besides(ended.peer) ||
        d_contention.turns.is_wanted(ended.peer, d_station.now))
        d_contention.hold_until(closed);
    if (ended.is_owner && !d_held->has_progressed())
        d_contention.turns.note_wasted(ended.peer);
    d_contention.on_exchange_end(yields &&
                                 (d_destinations.has_unicast() || d_held->agreement().is_owner));
    if (!yields && d_held->wants_to_own())
        d_contention.skip_backoff();
    d_held.reset();
}

} // namespace gr::mcdmac::mac
