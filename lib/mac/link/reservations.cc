#include "mac/link/reservations.h"

#include "mac/frames/codec.h"
#include "mac/spectrum/link_gains.h"
#include "mac/timing/minislots.h"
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
      d_reassembly(reassembly), d_policy(policy),
      d_light(station, contention.turns, destinations, policy)
{
}

bool Reservations::holds(NodeId peer) const
{
    return std::any_of(d_held.begin(), d_held.end(),
                       [&](const Reservation& held) { return held.agreement().peer == peer; });
}

std::vector<NodeId> Reservations::peers() const
{
    std::vector<NodeId> peers;
    for (const Reservation& held : d_held)
        peers.push_back(held.agreement().peer);
    return peers;
}

Minislots Reservations::free_minislots() const
{
    Minislots free = all_minislots;
    for (const Reservation& held : d_held)
        free &= ~footprint(held.agreement().minislots);
    return free;
}

Minislots Reservations::wanted_minislots(NodeId peer) const
{
    return d_light.wants_minislots(peer) ? free_minislots() : 0;
}

// Primary users are left to the reservation, which looks before every burst.
bool Reservations::may_take(const Terms& terms) const
{
    for (const DculEntry& entry : d_station.usable_channels()) {
        const double ceiling = terms.ceilings[entry.channel];
        if (terms.minislots ? ceiling > 0 && entry.held & (terms.minislots | whole_cycles)
                            : ceiling > entry.max_power * (1 + 1e-6) && !has_only_minislots(entry))
            return false;
    }
    return !(footprint(terms.minislots) & ~free_minislots());
}

RateControl& Reservations::rates_to(NodeId peer)
{
    if (d_rates.size() >= most_rated_links && !d_rates.count(peer) && d_held.empty())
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

// Gives the backlog of both ends, in bytes.
double Reservations::greet(const RxFrame& heard, const Rts& rts)
{
    double bytes = rts.backlog.bytes + 1.0 * rts.backlog.pieces * chunk_header_bytes;
    if (Destination* destination = d_destinations.find_or_add(heard.frame->from)) {
        destination->queue.note_peer_boot(rts.boot,
                                          latest_start(heard.signal.time.start, rts.uptime));
        bytes += destination->queue.backlog().bytes;
    }
    return bytes;
}

bool Reservations::draw_up_minislots(const RxFrame& heard, const Rts& rts,
                                     const std::vector<DculEntry>& dcul,
                                     const std::vector<double>& gains, Cts& cts)
{
    const NodeId peer = heard.frame->from;
    if (!rts.free_minislots || !d_light.suits(peer) ||
        !d_light.draw_up(peer, rts.free_minislots & free_minislots(), dcul, gains, cts))
        return false;
    greet(heard, rts);
    return true;
}

// A pair that is alone reserves everything. Beside others it takes its share of what the knapsack
// chose, and of the channels that a primary user holds for now.
void Reservations::draw_up(const RxFrame& heard, const Rts& rts, const std::vector<DculEntry>& dcul,
                           const std::vector<double>& gains, Cts& cts)
{
    const Params& params = d_station.params;
    const NodeId peer = heard.frame->from;
    Grant& grant = cts.grant;
    const double bytes = greet(heard, rts);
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
                                  reply, d_station.now);
    RateControl& rates = rates_to(peer);
    if (is_owner) {
        rates.note_control_gain(heard.gain, d_station.now);
        d_reassembly.align(peer, reply.boot, reply.terms.oldest);
    }
    const Terms& terms = reply.terms;
    std::vector<DculEntry> dcul = d_station.view.dcul.entries(d_station.now);
    if (terms.minislots) {
        for (DculEntry& entry : dcul)
            entry.interference = 0;
        d_contention.on_exchange_end(false);
    } else {
        end();
    }
    rates.note_neighbours(dcul, d_contention.hears_other_pairs(peer));
    Destination* destination = d_destinations.find(peer);
    Reservation& held = d_held.emplace_back(
        d_station,
        Agreement{peer, is_owner, reply.tag, term, terms.ceilings, terms.extra_quiet,
                  terms.minislots},
        destination ? &destination->queue : nullptr, d_reassembly, rates, d_policy);
    if (is_owner)
        held.hear(heard);
    else
        d_station.expect_reservation(term.start);
}

// By a grant of whole cycles to the peer, or on the same channel and too strong to share it.
bool Reservations::is_displaced_by(const RxFrame& heard, const Agreement& agreement) const
{
    const Params& params = d_station.params;
    const Frame& frame = *heard.frame;
    const Reply* reply = frame.reply();
    if (!agreement.minislots || !reply || reply->verdict != CtsVerdict::granted ||
        reply->terms.minislots || frame.to == d_station.id)
        return false;
    double interference = 0;
    for (int channel = 0; channel < static_cast<int>(agreement.ceilings.size()); ++channel)
        if (agreement.ceilings[channel] > 0)
            interference +=
                reply->terms.ceilings[channel] * heard.gain * frequency_gain(params, channel);
    return frame.from == agreement.peer || frame.to == agreement.peer ||
           interference > 2 * params.tolerated_interference;
}

void Reservations::hear(const RxFrame& heard)
{
    for (Reservation& held : d_held) {
        if (held.agreement().peer == heard.frame->from && heard.frame->to == d_station.id)
            held.hear(heard);
        else if (is_displaced_by(heard, held.agreement()))
            held.end();
    }
    drop_if_over();
}

void Reservations::hear(const CrcError& damaged)
{
    for (Reservation& held : d_held)
        held.hear(damaged);
}

Nanos Reservations::timer() const
{
    Nanos first = never;
    for (const Reservation& held : d_held)
        first = std::min(first, held.timer());
    return first;
}

bool Reservations::is_too_heavy(const Reservation& held)
{
    Destination* destination = d_destinations.find(held.agreement().peer);
    if (destination && held.is_outgrown())
        destination->load.note_outgrown(d_station.params, d_station.now);
    return destination && !destination->is_light(d_station.params, d_station.now);
}

void Reservations::on_timer(bool wants_ccc)
{
    Reservation& held = *std::min_element(d_held.begin(), d_held.end(),
                                          [](auto& a, auto& b) { return a.timer() < b.timer(); });
    const NodeId peer = held.agreement().peer;
    if (held.agreement().minislots) {
        held.on_timer(is_too_heavy(held) || d_station.now < d_station.hellos_expected_until);
    } else {
        d_destinations.note_in_use(peer);
        held.on_timer(wants_ccc || d_destinations.has_ready_besides(peer) || shares_air(peer));
    }
    drop_if_over();
}

// An RTS from the peer itself means that it has lost the reservation.
void Reservations::make_way_for(NodeId requester)
{
    for (Reservation& held : d_held)
        if (held.agreement().peer == requester || (is_busy() && held.is_closing()))
            held.end();
    drop_if_over();
}

void Reservations::end()
{
    for (Reservation& held : d_held)
        held.end();
    drop_if_over();
}

void Reservations::yield_after(const Reservation& ended)
{
    const Agreement& agreement = ended.agreement();
    const bool yields = ended.peer_sees_others() || shares_air(agreement.peer);
    if (yields)
        d_contention.note_others_waiting();
    // Others that wait for either end allow for the closing, and must not be overtaken.
    const Nanos closed =
        std::min(d_station.now, agreement.term.end) + closing_time(d_station.params);
    if (d_contention.others_wait_besides(agreement.peer) ||
        d_contention.turns.is_wanted(agreement.peer, d_station.now))
        d_contention.hold_until(closed);
    if (agreement.is_owner && !ended.has_progressed())
        d_contention.turns.note_wasted(agreement.peer);
    d_contention.on_exchange_end(yields && (d_destinations.has_unicast() || agreement.is_owner));
    if (!yields && ended.wants_to_own())
        d_contention.skip_backoff();
}

// Others see the minislots as free only when the term is over.
void Reservations::yield_minislots(const Agreement& ended)
{
    const Params& params = d_station.params;
    Destination* destination = d_destinations.find(ended.peer);
    if (destination && d_station.now + 2 * closing_time(params) >= ended.term.end &&
        d_light.are_the_last(ended.peer, ended.minislots, reserved_channels(ended.ceilings),
                             d_station.usable_channels()))
        destination->retry_at = ended.term.end + params.difs;
}

void Reservations::drop_if_over()
{
    for (const Reservation& held : d_held)
        if (held.is_over())
            held.agreement().minislots ? yield_minislots(held.agreement()) : yield_after(held);
    d_held.remove_if([](const Reservation& held) { return held.is_over(); });
}

} // namespace gr::mcdmac::mac
