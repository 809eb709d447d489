#include "mac/link/reservation.h"

#include "mac/access/turns.h"
#include "mac/frames/codec.h"
#include "mac/queue/offered_load.h"
#include "mac/timing/airtime.h"

// A reservation's life: its timetable, what it hears, and its end. What it sends is in
// reservation_bursts.cc.
namespace gr::mcdmac::mac {
namespace {

constexpr int cycles_of_silence = 6;
constexpr int cycles_to_confirm = 2; // a guest that hears nothing: its CTS was lost
// Frames on the CCC in every cycle would never leave others a DIFS.
constexpr int most_cycles_on_ccc = 6;
constexpr int most_cycles_displaced = 2; // one may be a false alarm
constexpr int most_closings = 3;
// Long enough for a ping each second to need no handshake.
constexpr Nanos longest_idle = 1500 * millisecond;

} // namespace

Reservation::Reservation(Station& station, Agreement agreement, SendQueue* queue,
                         Reassembly& reassembly, RateControl& rates, AllocationPolicy* policy)
    : d_station(station), d_params(station.params), d_grid(station.cycles->grid),
      d_agreement(std::move(agreement)), d_queue(queue), d_reassembly(reassembly), d_rates(rates),
      d_policy(policy), d_share(d_params, d_grid, d_agreement.is_owner, d_agreement.extra_quiet,
                                d_agreement.minislots),
      d_cycle(d_grid.at(d_agreement.term.start).number),
      d_give_up_at(d_agreement.term.start + cycles_to_confirm * d_grid.length()),
      d_last_data(d_agreement.term.start)
{
    if (d_agreement.minislots && d_queue)
        d_most_backlog =
            d_queue->backlog().bytes + static_cast<std::size_t>(OfferedLoad::light_bps(d_params) *
                                                                to_seconds(d_params.slot) / 8);
    schedule();
}

bool Reservation::is_outgrown() const
{
    return d_agreement.minislots && d_queue &&
           d_queue->missing_bytes(d_most_backlog + 1, 0) > d_most_backlog;
}

// A slot's first cycle has no early part, and a beacon in its place.
Interval Reservation::part(const Cycle& cycle) const
{
    if (d_step == Step::early && cycle.starts_slot && !d_agreement.minislots) {
        const Nanos slot_start = d_station.view.clock.slot_start(cycle.late.start);
        return {slot_start + d_params.sensing, slot_start + d_grid.timing.page};
    }
    return d_step == Step::early  ? d_share.early(cycle)
           : d_step == Step::late ? d_share.late(cycle)
                                  : d_share.last(cycle);
}

// The peer takes a frame to have been written exactly a turnaround before its start.
void Reservation::schedule()
{
    const Nanos start = std::max({part(d_grid.numbered(d_cycle)).start, d_agreement.term.start,
                                  d_station.transmitter_free()});
    d_timer = std::max(d_station.now, start - d_params.turnaround);
}

void Reservation::on_timer(bool others_waiting)
{
    const Nanos now = d_station.now;
    if (now >= d_give_up_at) {
        d_station.counters.ack_timeouts += d_sent.has_data();
        return end();
    }
    const Cycle cycle = d_grid.numbered(d_cycle);
    Interval time = part(cycle);
    // Since the timer was set the clock or the share may have moved, or another burst been issued.
    if (std::max(time.start, d_station.transmitter_free()) > now + d_params.turnaround)
        return schedule();
    time.start = now + d_params.turnaround;
    if (d_agreement.minislots && std::max(time.start, time.end) > d_agreement.term.end)
        return end();
    if (d_step == Step::early && !d_agreement.is_owner && !cycle.starts_slot && !d_closing)
        d_cycles_ahead = time.start < time.end ? d_cycles_ahead + 1 : 0;
    others_waiting = others_waiting || wants_to_own();
    d_closing = d_closing || should_close(time.start, others_waiting);

    // Its feedback would go on the CCC, where others now ask for the channels that are left.
    if (d_step == Step::late) {
        d_cycles_displaced = is_displaced() ? d_cycles_displaced + 1 : 0;
        if ((others_waiting || d_agreement.minislots) &&
            d_cycles_displaced >= most_cycles_displaced)
            return end();
    }

    if (d_agreement.minislots && d_station.meets_own_handshake(time))
        time.end = time.start;
    bool sent = false;
    if (time.start < time.end && d_step == Step::early && cycle.starts_slot)
        send_beacon(cycle, time.start);
    else if (time.start < time.end)
        sent = send_part(cycle, time, others_waiting);

    if (d_step == Step::early) {
        d_step = Step::late;
    } else if (d_step == Step::late && d_agreement.is_owner && !sent && !d_agreement.minislots) {
        d_step = Step::last;
    } else {
        d_step = Step::early;
        ++d_cycle;
        d_closings_sent += d_closing;
        const Nanos soonest = now + 2 * d_params.turnaround;
        d_station.output.expect({soonest, std::max(soonest, d_grid.numbered(d_cycle + 1).late.end +
                                                                d_params.turnaround)});
    }
    schedule();
    end_if_closed();
}

// Primary users hold all of its channels.
bool Reservation::is_displaced() const
{
    for (int channel = 0; channel < static_cast<int>(d_agreement.ceilings.size()); ++channel)
        if (d_agreement.ceilings[channel] > 0 &&
            !d_station.cycles->watch.has_user(channel, d_station.now))
            return false;
    return true;
}

bool Reservation::should_close(Nanos start, bool others_waiting) const
{
    if (d_cycles_on_ccc >= most_cycles_on_ccc)
        return true;
    if (d_agreement.minislots)
        return others_waiting ||
               start + closing_time(d_params) + d_params.cycle > d_agreement.term.end;
    if (start < d_agreement.term.end)
        return false;
    const bool is_idle = (!d_queue || d_queue->size() == 0) && start - d_last_data > longest_idle;
    return is_idle || others_waiting || d_peer_sees_others;
}

// It keeps newcomers in step, and by naming the peer tells them that the air is in use. The two
// ends take turns, so that each hears the CCC then in every other slot.
void Reservation::send_beacon(const Cycle& cycle, Nanos start)
{
    const std::int64_t slot = d_station.view.clock.network_time(start) / d_params.slot;
    const Interval time{start, start + control_airtime(d_params, control_header_bytes)};
    if (!d_closing && !d_station.ccc_has_user() && (slot % 2 == 0) == d_agreement.is_owner &&
        start >= d_agreement.term.end && time.end + d_params.burst_gap <= cycle.late.start)
        d_station.send_control(d_agreement.peer, Beacon{}, start);
}

void Reservation::hear(const RxFrame& heard)
{
    const Frame& frame = *heard.frame;
    const auto* aggregate = std::get_if<Aggregate>(&frame.body);
    const auto* alone = std::get_if<CccFeedback>(&frame.body);
    const Reply* reply = frame.reply();
    const auto short_tag = static_cast<std::uint8_t>(d_agreement.tag);
    if (!(aggregate && aggregate->tag == short_tag) && !(alone && alone->tag == short_tag) &&
        !(reply && reply->tag == d_agreement.tag))
        return;

    d_give_up_at = std::max(d_station.now, d_agreement.term.start) +
                   cycles_of_silence * d_grid.length() + d_params.sensing;
    if (aggregate)
        hear_aggregate(heard, *aggregate);
    // A frame that was held back tells of a time long gone.
    if (std::abs(heard.clock_lead) > d_params.guard + d_params.tolerance)
        return;
    if (reply)
        take_verdicts(reply->terms.verdicts, heard.signal.time.start);
    if (const Feedback* feedback = frame.feedback())
        hear_feedback(heard, *feedback);
}

void Reservation::hear(const CrcError& damaged)
{
    const int channel = damaged.signal.channel;
    if (channel >= 0 && channel < static_cast<int>(d_agreement.ceilings.size()) &&
        d_agreement.ceilings[channel] > 0 && d_share.is_of_link(damaged.signal.time.start))
        d_received.note_signal(damaged.signal, true);
}

void Reservation::hear_aggregate(const RxFrame& heard, const Aggregate& aggregate)
{
    bool kept = true;
    for (const Segment& chunk : aggregate.chunks)
        kept = d_reassembly.add(d_agreement.peer, chunk) && kept;
    d_received.note_signal(heard.signal, false);
    if (kept)
        d_received.note_kept(aggregate.number, !aggregate.chunks.empty());
    if (!aggregate.chunks.empty())
        d_last_data = d_station.now;
}

void Reservation::take_verdicts(const Verdicts& verdicts, Nanos frame_start)
{
    const Cycle sensed = d_grid.numbered(d_grid.at(frame_start).number - verdicts.age);
    d_peer_open = verdicts.open;
    d_station.cycles->watch.note_peer_verdicts(verdicts.open,
                                               sensed.sensed_at - d_agreement.extra_quiet);
    d_peer_open_until = sensed.sensed_at - d_agreement.extra_quiet + d_grid.peer_verdict_life();
}

void Reservation::hear_feedback(const RxFrame& heard, const Feedback& feedback)
{
    const Nanos start = heard.signal.time.start;
    const Cycle cycle = d_grid.at(start);
    if (d_feedback_cycle >= cycle.number) // a copy
        return;
    d_feedback_cycle = cycle.number;
    take_verdicts(feedback.verdicts, start);
    d_share.hear(cycle, feedback.share);
    d_peer_sees_others = feedback.others_waiting;
    d_peer_closing = feedback.closing;
    d_closing = d_closing || feedback.closing;

    const Nanos written = start - d_params.turnaround;
    const Nanos doubt = d_params.tolerance + microsecond;
    const SendWindow::Result result = d_sent.settle(feedback, {written - doubt, written + doubt},
                                                    d_queue, d_rates, d_station.now);
    d_station.counters.segments_lost += result.lost;
    d_station.neighbours.note_segments(d_agreement.peer, result.arrived, result.lost);
    if (d_queue) {
        const std::uint32_t oldest = d_queue->oldest();
        const auto ahead = static_cast<std::int16_t>(feedback.next_expected - oldest);
        if (d_queue->confirm(oldest + ahead) || result.arrived > 0) {
            d_queue->note_progress();
            d_any_progress = true;
        } else if (result.lost > 0) {
            d_queue->note_failure();
            // Only a handshake can tell the peer not to wait for a dropped packet.
            d_closing = d_closing || d_queue->oldest() != oldest;
        }
    }
    end_if_closed();
}

void Reservation::end_if_closed()
{
    const bool all_is_said = d_peer_closing && !d_received.owes_ack() && !d_sent.has_data();
    if (d_closings_sent >= (all_is_said ? 1 : most_closings))
        end();
}

void Reservation::end()
{
    if (d_timer == never)
        return;
    d_timer = never;
    const bool has_failed = !d_any_progress && d_sent.has_data();
    d_sent.give_up(d_queue);
    if (has_failed)
        d_queue->note_failure();
}

} // namespace gr::mcdmac::mac
