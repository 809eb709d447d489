#include "mac/link/reservations.h"

#include "mac/frames/codec.h"
#include "mac/spectrum/link_gains.h"
#include "mac/timing/airtime.h"
#include "mac/timing/minislots.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

constexpr std::size_t most_rated_links = 256;

} // namespace

Reservations::Reservations(Station& station, Contention& contention, Destinations& destinations,
                           Reassembly& reassembly, AllocationPolicy* policy)
    : d_station(station), d_contention(contention), d_destinations(destinations),
      d_reassembly(reassembly), d_policy(policy),
      d_light(station, contention.turns, destinations, policy),
      d_whole(station, contention, destinations, policy)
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

void Reservations::draw_up(const RxFrame& heard, const Rts& rts, const std::vector<DculEntry>& dcul,
                           const std::vector<double>& gains, Cts& cts)
{
    d_whole.draw_up(heard.frame->from, greet(heard, rts), dcul, gains, cts);
    cts.terms.extra_quiet = std::min(
        d_station.params.cycle, std::max(rts.extra_quiet, d_station.cycles->watch.extra_quiet()));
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
