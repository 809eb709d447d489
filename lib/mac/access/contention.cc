#include "mac/access/contention.h"

#include "mac/policy/user_policy.h"
#include "mac/timing/schedule.h"

#include <algorithm>
#include <utility>

namespace gr::mcdmac::mac {

// For this many slots after its RTS, a node counts as waiting for the air.
constexpr int waiting_slots = 5;
constexpr int positions_after_collision = 3;

// Where an RTS is much shorter than a backoff slot, the counter runs in sixteenths of one. Two RTS
// that start at different points of the slot then do not collide.
Contention::Contention(const Station& station, Random random)
    : turns(station.params, station.id), d_station(station), d_params(station.params),
      d_random(random), d_idle_since(station.now), d_nav_end(station.now),
      d_steps_per_slot(d_params.backoff_slot > 2 * rts_airtime(d_params) ? 16 : 1),
      d_step(d_params.backoff_slot / d_steps_per_slot), d_window(d_params.min_window),
      d_contended_until(station.now), d_other_pairs_until(station.now)
{
    redraw();
}

void Contention::sense(const Carrier& carrier)
{
    d_carrier_busy = carrier.busy;
    if (!carrier.busy)
        d_idle_since = std::max(d_idle_since, carrier.time);
}

void Contention::hear(const RxFrame& heard)
{
    const bool is_rts = heard.frame->type() == FrameType::rts;
    if (is_rts)
        note_others_waiting();
    if (d_station.cycles)
        turns.hear(*heard.frame, d_station.now);
    if (d_turn_wait && (is_rts || heard.frame->type() == FrameType::cts)) {
        freeze();
        d_turn_wait.reset();
    }
    if (is_rts && heard.frame->to != d_station.id)
        d_requesters_of_others.note(heard.frame->from, d_station.now);
    else if (is_of_other_pair(*heard.frame, d_station.id))
        d_other_pairs_until = d_station.now + waiting_slots * d_params.slot;
    if (heard.frame->to != d_station.id)
        update_nav(heard);
    else if (is_rts)
        d_requesters.note(heard.frame->from, d_station.now);
    d_decoded_until = std::max(heard.signal.time.end, d_nav_end);
}

// The CCC's NAV ends with the RES, so that pairs can work side by side on the data channels.
void Contention::update_nav(const RxFrame& heard)
{
    const Frame& frame = *heard.frame;
    const Interval& time = heard.signal.time;
    NodeId owner = frame.from;
    Nanos until = time.end;
    if (frame.type() == FrameType::rts) {
        // An RTS during another handshake will go unanswered.
        if (time.end < d_nav_end)
            return;
        until += rts_nav(d_params);
    } else if (const auto* cts = std::get_if<Cts>(&frame.body)) {
        owner = frame.to;
        if (cts->verdict == CtsVerdict::granted) // a RES is as long as its CTS
            until += d_params.turnaround + (time.end - time.start);
    } else if (frame.type() == FrameType::short_packet) {
        until += short_ack_wait(d_params);
    } else if (const Hello* hello = frame.hello_for(frame.to); hello && d_station.cycles) {
        until += hello->challenge ? d_params.difs : 0; // until the reply has been sensed
    } else if (frame.type() != FrameType::res) {
        return;
    }
    if (owner == d_nav_owner || until > d_nav_end) {
        if (time.start >= d_nav_end)
            d_nav_start = time.start;
        d_nav_owner = owner;
        d_nav_end = until;
    }
}

void Contention::resume(Nanos earliest, std::optional<Turns::Place> place)
{
    const Nanos idle_since = std::max({d_idle_since, d_nav_end, d_station.last_control().end});
    // A DIFS waits for the reply to a frame that was not understood.
    const bool may_follow = place && d_idle_since <= d_decoded_until + d_params.tolerance;
    const Nanos on_air = std::max(idle_since + (may_follow ? d_params.burst_gap : d_params.difs),
                                  d_station.transmitter_free());
    const Nanos start =
        std::max({on_air - d_params.turnaround, earliest, d_held_until, d_station.now});
    if (d_since <= d_station.now && start == d_station.now &&
        place.has_value() == d_turn_wait.has_value())
        return; // already counting
    freeze();
    d_since = start;
    if (!place)
        d_turn_wait.reset();
    else if (!d_turn_wait)
        d_turn_wait = draw_turn_wait(*place);
}

// A node that only goes from one of its peers to the next has nobody to wait for.
std::optional<Turns::Place> Contention::place_of(NodeId peer) const
{
    if (!d_station.cycles)
        return std::nullopt;
    if (const std::optional<Turns::Place> place = turns.place(peer, d_station.now))
        return place;
    const bool is_alone = d_station.now >= d_contended_until && turns.has_had_turn(d_station.now);
    return is_alone ? std::optional(Turns::Place{}) : std::nullopt;
}

// The first whole RTS wins, so positions need be no further apart than an RTS is long. A link that
// was overtaken comes before the one whose turn it is, and the next a backoff slot later, when it
// has sensed the winner. Links that cannot tell their order draw for it.
Nanos Contention::draw_turn_wait(Turns::Place place)
{
    // None lies a turnaround after another, where its RTS would meet the other's CTS.
    const Nanos least = rts_airtime(d_params) + d_params.tolerance;
    const Nanos in_turnaround = std::max<Nanos>(1, d_params.turnaround / least);
    const Nanos position =
        std::max(least, d_params.turnaround / in_turnaround - d_params.tolerance / 2);
    const Nanos per_place = (d_params.backoff_slot + position - 1) / position;

    const int ahead = place.ahead - place.overtaken_by;
    d_was_next = ahead <= 0;
    const Nanos first = ahead < 0 ? 0 : 1 + ahead * per_place;
    // Never fewer than two: links that always asked at the same time would never hear each other.
    const int choices = 2 + std::max(ahead, 0) + 2 * place.level +
                        (d_window > d_params.min_window ? positions_after_collision : 0);
    const Nanos wait = (first + static_cast<Nanos>(d_random.below(choices))) * position;
    return policy_wait(wait, std::max(ahead, 0)).value_or(wait);
}

std::optional<Nanos> Contention::policy_wait(Nanos built_in, int links_ahead) const
{
    UserPolicy* policy = d_station.policy.get();
    return policy ? policy->backoff(built_in, d_window, d_timeouts, links_ahead) : std::nullopt;
}

// If it was this link's turn, another thinks so too.
void Contention::on_outrun()
{
    if (d_was_next)
        on_cts_timeout();
}

bool Contention::was_outrun() const
{
    const Nanos end = d_station.last_control().end;
    return d_nav_start < end + d_params.turnaround && end < d_nav_end;
}

void Contention::freeze()
{
    if (d_since < d_station.now && d_turn_wait)
        *d_turn_wait -= std::min(*d_turn_wait, d_station.now - d_since);
    else if (d_since < d_station.now)
        d_steps -= std::min(d_steps, (d_station.now - d_since) / d_step);
    d_since = never;
}

void Contention::redraw(int extra_slots)
{
    d_steps = d_random.below(d_window * d_steps_per_slot) + extra_slots * d_steps_per_slot;
    const std::optional<Nanos> wait = policy_wait(d_steps * d_step, -1);
    d_policy_drew = wait.has_value();
    if (wait)
        d_steps = *wait / d_step;
    d_turn_wait.reset();
    d_since = never;
}

// As in 802.11, only a packet that finds the CCC idle may skip the backoff. Otherwise all that
// arrived while it was busy would collide.
bool Contention::on_first_packet()
{
    const bool must_back_off = d_steps == 0 && expiry() > d_station.now;
    if (must_back_off)
        redraw();
    return must_back_off;
}

void Contention::on_cts_timeout()
{
    d_window = std::min(2 * d_window, d_params.max_window);
    ++d_timeouts;
    redraw();
}

void Contention::on_exchange_end(bool has_more)
{
    d_window = d_params.min_window;
    d_timeouts = 0;
    redraw(has_more && d_station.now < d_contended_until ? d_params.yield_slots : 0);
}

// A slot without a grant halves the window. A hidden sender's timeouts mostly mean a busy receiver,
// not collisions, and would starve it.
void Contention::on_new_slot()
{
    freeze();
    d_turn_wait.reset();
    if (std::exchange(d_granted_this_slot, false))
        return;
    // In a window of 1, two senders that collided would do so again.
    d_window = std::max({d_window / 2, d_params.min_window, std::min(d_window, 2)});
    if (d_steps >= d_window * d_steps_per_slot && !d_policy_drew)
        redraw();
}

bool Contention::others_wait_besides(NodeId peer) const
{
    return d_requesters.other_than(peer, d_station.now - waiting_slots * d_params.slot);
}

bool Contention::hears_other_pairs(NodeId peer) const
{
    return d_station.now < d_other_pairs_until ||
           d_requesters_of_others.other_than(peer, d_station.now - waiting_slots * d_params.slot);
}

void Contention::note_others_waiting()
{
    d_contended_until = d_station.now + waiting_slots * d_params.slot;
}

} // namespace gr::mcdmac::mac
