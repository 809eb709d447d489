#include "mac/link/initiator.h"

#include "mac/frames/codec.h"
#include "mac/timing/minislots.h"

namespace gr::mcdmac::mac {

Initiator::Initiator(Station& station, Contention& contention, Destinations& destinations,
                     Reservations& reservations, std::uint16_t first_tag)
    : d_station(station), d_contention(contention), d_destinations(destinations),
      d_reservations(reservations), d_tag(first_tag)
{
}

void Initiator::request(NodeId peer)
{
    const Params& params = d_station.params;
    d_peer = peer;
    const SendQueue& queue = current().queue;
    Rts rts{++d_tag, d_station.boot, queue.oldest(), queue.backlog(), d_station.usable_channels()};
    if (d_station.cycles) {
        rts.extra_quiet = d_station.cycles->watch.extra_quiet();
        rts.uptime = d_station.now + params.turnaround - d_station.started_at;
        rts.free_minislots = d_reservations.wanted_minislots(peer);
    }
    d_rts_time = d_station.send_control(peer, rts, d_station.now + params.turnaround);
    d_station.note_own_request(d_rts_time.end);
    if (params.sounding)
        sound(rts.dcul);
    if (d_station.cycles)
        d_station.expect_reservation(d_rts_time.end + 2 * params.turnaround);
    d_phase = Phase::awaiting_cts;
    d_timer = d_rts_time.end + cts_wait(params) + params.tolerance;
}

// One channel after another, so that each can have all the power that the neighbours allow.
void Initiator::sound(const std::vector<DculEntry>& dcul)
{
    const Params& params = d_station.params;
    const Nanos step = sounding_step(params);
    for (const DculEntry& entry : dcul) {
        const double power = encodable_power(std::min(1.0, entry.max_power));
        if (entry.primary_user || power > entry.max_power)
            continue;
        const Nanos end = d_rts_time.end + (entry.channel + 1) * step;
        d_station.send_data(
            d_peer, FrameType::sounding,
            {d_station.data_frame(d_peer, Sounding{d_tag, power}, {entry.channel, 0, power},
                                  {end - step + params.burst_gap, end})});
    }
}

bool Initiator::was_beaten_by(const Signal& rts) const
{
    return d_phase == Phase::awaiting_cts && rts.time.start < d_rts_time.start;
}

void Initiator::withdraw()
{
    d_contention.redraw();
    finish();
}

void Initiator::hear(const RxFrame& heard)
{
    const Frame& frame = *heard.frame;
    if (on_control_channel(frame.type()))
        if (Destination* peer = d_destinations.find(frame.from))
            peer->control_gain = heard.gain;
    // Even if the peer answers too, both handshakes may have granted the same channels.
    if (d_station.cycles && d_phase == Phase::awaiting_cts && frame.type() == FrameType::cts &&
        frame.to != d_station.id && d_contention.was_outrun() &&
        frame.reply()->verdict == CtsVerdict::granted)
        d_timer = d_station.now;
    if (frame.to != d_station.id || frame.from != d_peer)
        return;

    const auto* cts = std::get_if<Cts>(&frame.body);
    if (cts && d_phase == Phase::awaiting_cts && cts->tag == d_tag)
        hear_cts(heard, *cts);
    const auto* ack = std::get_if<Ack>(&frame.body);
    if (ack && d_phase == Phase::awaiting_ack && ack->tag == d_tag)
        d_ack = *ack;
}

void Initiator::hear_cts(const RxFrame& heard, const Cts& cts)
{
    const Params& params = d_station.params;
    Destination& peer = current();
    if (cts.verdict != CtsVerdict::granted) {
        ++d_station.counters.refusals_heard;
        d_station.counters.last_refusal = cts.verdict;
        peer.retry_at = d_station.now + std::min(cts.retry_after, params.slot);
        if (cts.verdict == CtsVerdict::no_channel)
            peer.retry_at = std::min(peer.retry_at, d_station.next_release());
        d_contention.on_exchange_end(false);
        return finish();
    }

    const Schedule schedule = Schedule::after_cts(params, cts.grant, heard.signal.time.end);
    if (!(d_station.cycles ? may_reserve(cts) : may_take(cts.grant, schedule)))
        return withdraw();
    // If the peer restarted, packets that the RTS announced are dropped. A new RTS must say so.
    const std::uint32_t announced = peer.queue.oldest();
    peer.queue.note_peer_boot(cts.boot, latest_start(heard.signal.time.start, cts.terms.uptime));
    if (peer.queue.oldest() != announced)
        return withdraw();

    Res res{cts};
    const Nanos start = d_station.now + params.turnaround;
    if (d_station.cycles)
        d_reservations.sign(d_peer, start, res.terms);
    d_station.send_control(d_peer, std::move(res), start);
    d_contention.on_grant();
    if (d_station.cycles) {
        d_reservations.open(heard, cts, schedule.data(0));
        return finish();
    }
    d_grant = cts.grant;
    d_station.neighbours.note_rate(d_peer, total_rate_bps(params, d_grant));
    d_schedule = schedule;
    d_round = 0;
    d_phase = Phase::awaiting_ack;
    d_station.output.granted({d_peer, Interval{schedule.data(0).start, schedule.end()},
                              total_rate_bps(params, d_grant), d_grant});
    send_round();
}

// The DCUL may have changed since the RTS, and the CTS may be forged.
bool Initiator::may_take(const Grant& grant, const Schedule& schedule) const
{
    const Params& params = d_station.params;
    const std::vector<DculEntry> channels = d_station.usable_channels();
    for (const GrantedChannel& granted : grant.channels) {
        const DculEntry& entry = channels[granted.channel];
        if (entry.primary_user || granted.power > entry.max_power * (1 + 1e-6) ||
            !params.mcs_table[granted.mcs].for_data ||
            segment_airtime(params, granted.mcs, 0) > grant.data_time)
            return false;
    }
    const Nanos limit =
        std::min(params.coherence_time, params.max_transmission ? params.max_transmission : never);
    return d_station.now + params.turnaround >= d_station.transmitter_free() &&
           schedule.duration() <= limit &&
           schedule.end() <= d_station.sending_period(d_station.now).end + params.guard / 2;
}

bool Initiator::may_reserve(const Cts& cts) const
{
    const Params& params = d_station.params;
    const Nanos start = d_station.now + params.turnaround;
    return d_reservations.may_take(cts.terms) &&
           cts.grant.data_time <= longest_term(params, cts.terms.minislots) &&
           d_station.may_send({start, start + reply_airtime(params, cts.grant.channels.size()) -
                                          params.guard / 2});
}

void Initiator::send_round()
{
    const Params& params = d_station.params;
    SendQueue& queue = current().queue;
    const double most_bytes = total_rate_bps(params, d_grant) * to_seconds(d_grant.data_time) / 8;
    const std::vector<Fragment> fragments =
        queue.missing(params.ack == AckMode::packet ? 1 : d_grant.max_segments, most_bytes + 1);
    d_in_flight = lay_out_round(params, d_grant, fragments, d_tag);

    const Nanos start = d_schedule.data(d_round).start;
    std::vector<BurstFrame> frames;
    frames.reserve(d_in_flight.size());
    for (const PlacedFragment& placed : d_in_flight) {
        Segment segment =
            placed.fragment.range.end > 0 ? queue.cut_segment(placed.fragment) : Segment{};
        segment.tag = d_tag;
        segment.index = frames.size();
        frames.push_back(
            d_station.data_frame(d_peer, std::move(segment), d_grant.channels[placed.granted],
                                 {start + placed.time.start, start + placed.time.end}));
    }
    d_station.send_data(d_peer, FrameType::data, std::move(frames));
    d_station.output.expect(d_schedule.ack(d_round));
    d_ack.reset();
    d_timer = d_schedule.ack(d_round).end + params.tolerance;
}

void Initiator::end_round()
{
    SendQueue& queue = current().queue;
    bool progress = false;
    for (std::size_t index = 0; index < d_in_flight.size(); ++index) {
        const Fragment& fragment = d_in_flight[index].fragment;
        if (fragment.range.end == 0)
            continue;
        const bool arrived = d_ack && d_ack->has(index);
        arrived ? queue.mark_arrived(fragment) : queue.mark_lost(fragment);
        d_station.counters.segments_lost += d_ack && !arrived;
        d_station.neighbours.note_segments(d_peer, arrived, !arrived);
        progress |= arrived;
    }
    if (d_ack) {
        progress |= queue.confirm(d_ack->next_expected);
        if (d_ack->others_waiting)
            d_contention.note_others_waiting();
    } else {
        ++d_station.counters.ack_timeouts;
    }
    progress ? queue.note_progress() : queue.note_failure();
}

void Initiator::on_cts_timeout()
{
    ++d_station.counters.cts_timeouts;
    if (d_station.cycles && d_contention.was_outrun())
        return d_contention.on_outrun();
    current().queue.note_failure();
    if (d_station.cycles)
        d_destinations.note_unanswered(d_peer);
    // One peer's silence must not slow the RTS to the others.
    if (d_station.cycles &&
        (current().retry_at > d_station.now || d_destinations.has_ready_besides(d_peer)))
        d_contention.redraw();
    else
        d_contention.on_cts_timeout();
}

void Initiator::on_timer()
{
    if (d_phase == Phase::awaiting_cts) {
        on_cts_timeout();
        return finish();
    }
    end_round();
    // The slot clock may have jumped since the grant.
    const bool still_sensed = d_station.now < d_station.view.dcul.sensed_until();
    if (++d_round < d_grant.rounds && current().queue.size() > 0 && still_sensed) {
        ++d_tag;
        return send_round();
    }
    d_contention.on_exchange_end(d_destinations.has_unicast());
    finish();
}

void Initiator::finish()
{
    d_phase = Phase::idle;
    d_timer = never;
}

} // namespace gr::mcdmac::mac
