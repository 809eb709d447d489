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
    return d_contention.hears_other_pairs() || d_contention.others_wait_besides(peer);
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
        const double usable = rates.usable_gain(channel, d_station.now);
        const double guess = first_guess_gain(params, control_gain, channel);
        gains[channel] = std::max(usable, std::min(guess, least + 1e-3 * usable));
    }
    return gains;
}

// A pair that is alone reserves everything. Beside others it takes what the knapsack chose, and
// the channels that a primary user holds for now.
void Reservations::draw_up(const RxFrame& heard, const Rts& rts, const std::vector<DculEntry>& dcul,
                           Cts& cts)
{
    const Params& params = d_station.params;
    Grant& grant = cts.grant;
    const bool is_alone =
        !d_contention.hears_other_pairs() &&
        std::none_of(dcul.begin(), dcul.end(), [](auto& entry) { return entry.neighbour; });
    std::vector<double>& ceilings = cts.terms.ceilings;
    ceilings.assign(dcul.size(), is_alone ? 1 : 0);
    double highest = 0;
    for (const GrantedChannel& use : grant.channels) {
        ceilings[use.channel] = std::max(ceilings[use.channel], ceiling_headroom * use.power);
        highest = std::max(highest, ceilings[use.channel]);
    }
    for (const DculEntry& entry : dcul) {
        double& ceiling = ceilings[entry.channel];
        if (entry.primary_user && !entry.neighbour)
            ceiling = highest;
        ceiling = encodable_ceiling(std::min({ceiling, entry.max_power, 1.0}));
    }
    cts.terms.extra_quiet =
        std::min(params.cycle, std::max(rts.extra_quiet, d_station.cycles->watch.extra_quiet()));

    double bytes = rts.backlog.bytes + 1.0 * rts.backlog.pieces * chunk_header_bytes;
    if (Destination* destination = d_destinations.find_or_add(heard.frame->from)) {
        destination->queue.note_peer_boot(rts.boot,
                                          latest_start(heard.signal.time.start, rts.uptime));
        bytes += destination->queue.backlog().bytes;
    }
    const double data_s = 8 * bytes / total_rate_bps(params, grant) / cycle_efficiency;
    const Nanos longest = longest_term(params);
    grant.probe_time = 0;
    grant.data_time =
        std::min(longest, 3 * params.cycle / 2 + to_nanos(std::min(data_s, to_seconds(longest))));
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
    RateControl& rates = rates_to(peer);
    if (is_owner) {
        rates.note_control_gain(heard.gain, d_station.now);
        d_reassembly.align(peer, reply.boot, reply.terms.oldest);
    }
    rates.note_neighbours(d_station.view.dcul.entries(d_station.now),
                          d_contention.hears_other_pairs());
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
    const Destination* destination = d_destinations.find(peer);
    const bool has_other_packets =
        d_station.queued_packets > (destination ? destination->queue.size() : 0);
    d_held->on_timer(wants_ccc || has_other_packets || shares_air(peer));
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
    d_contention.on_exchange_end(yields &&
                                 (d_destinations.has_unicast() || d_held->agreement().is_owner));
    if (!yields && d_held->wants_to_own())
        d_contention.skip_backoff();
    d_held.reset();
}

} // namespace gr::mcdmac::mac
