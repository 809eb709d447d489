#include "mac/link/responder.h"

#include "mac/frames/codec.h"
#include "mac/policy/user_policy.h"

#include <utility>

namespace gr::mcdmac::mac {

Responder::Responder(Station& station, const Contention& contention, Reassembly& reassembly,
                     Reservations& reservations, AllocationPolicy* policy)
    : d_station(station), d_contention(contention), d_policy(policy), d_reassembly(reassembly),
      d_reservations(reservations), d_gains(station.params), d_last_ack_end(station.now)
{
}

void Responder::answer(const RxFrame& heard, const Rts& rts)
{
    const Params& params = d_station.params;
    const Nanos now = d_station.now;
    const NodeId peer = heard.frame->from;
    if (!d_station.may_send(
            {now + sounding_time(params) + params.turnaround, now + cts_wait(params)}))
        return;
    if (d_station.cycles)
        return reply(heard, d_reservations.gains(peer, heard.gain));
    std::vector<double> gains(params.data_hz.size());
    if (params.sounding) {
        d_peer = peer;
        d_ack.tag = rts.tag;
        d_sounded = {heard, std::move(gains)};
        d_timer = now + sounding_time(params);
        return;
    }
    for (std::size_t channel = 0; channel < gains.size(); ++channel)
        gains[channel] = d_gains.gain(peer, heard.gain, channel, now);
    reply(heard, gains);
}

void Responder::reply(const RxFrame& heard, const std::vector<double>& gains)
{
    const Params& params = d_station.params;
    const Rts& rts = std::get<Rts>(heard.frame->body);
    const NodeId peer = heard.frame->from;
    const Nanos now = d_station.now;
    const Nanos start = now + params.turnaround;
    d_timer = never;

    Cts cts;
    cts.tag = rts.tag;
    cts.boot = d_station.boot;
    cts.verdict = negotiate(heard, rts, gains, cts);
    if (cts.verdict == CtsVerdict::granted) {
        d_reassembly.align(peer, rts.boot, rts.oldest);
        if (!d_station.cycles)
            return begin(heard, cts, d_station.send_control(peer, cts, start).end);
        d_reservations.sign(peer, start, cts.terms);
        const Nanos cts_end = d_station.send_control(peer, cts, start).end;
        return d_reservations.open(heard, cts,
                                   Schedule::after_cts(params, cts.grant, cts_end).data(0));
    }
    Nanos retry_at = d_station.view.clock.next_slot(now);
    if (cts.verdict == CtsVerdict::no_channel)
        retry_at = std::min(retry_at, d_station.next_release());
    // What the soundings found lasts no longer than the fading.
    if (cts.verdict == CtsVerdict::no_channel && params.sounding)
        retry_at = now + std::min(retry_at - now, params.coherence_time);
    cts.grant = {};
    const Nanos cts_end = start + reply_airtime(params, 0);
    cts.retry_after = std::max<Nanos>(0, retry_at - cts_end);
    ++d_station.counters.refusals_sent;
    d_station.send_control(peer, cts, start);
}

CtsVerdict Responder::negotiate(const RxFrame& heard, const Rts& rts,
                                const std::vector<double>& gains, Cts& cts)
{
    Grant& grant = cts.grant;
    const Params& params = d_station.params;
    const NodeId peer = heard.frame->from;
    const Nanos now = d_station.now;
    if (std::abs(heard.clock_lead) > params.guard)
        return CtsVerdict::unsynchronised;

    d_dcul_at_grant = d_station.usable_channels();
    std::vector<DculEntry> dcul = worse_of(d_dcul_at_grant, rts.dcul);
    if (d_station.policy)
        d_station.policy->backlog_of_requester = rts.backlog.bytes;
    if (d_station.cycles && d_reservations.draw_up_minislots(heard, rts, dcul, gains, cts))
        return CtsVerdict::granted;
    // A light link does not displace its own kind merely because the band is full.
    const LightLinks& light = d_reservations.light_links();
    if (d_station.cycles && (!rts.free_minislots || light.has_room(peer, all_minislots, dcul)))
        dcul = light.cleared(peer, std::move(dcul));
    for (DculEntry& entry : dcul)
        if (d_station.cycles && !is_worth_sharing(params, entry, gains[entry.channel]))
            entry.max_power = 0;
    grant = choose_channels(params, dcul, gains, d_policy, peer, now);
    if (grant.channels.empty())
        return CtsVerdict::no_channel;
    if (d_station.cycles) {
        d_reservations.draw_up(heard, rts, dcul, gains, cts);
        return CtsVerdict::granted;
    }

    const Nanos reply = reply_airtime(params, grant.channels.size());
    const Nanos first_data = now + 2 * (params.turnaround + reply) + params.burst_gap;
    const Nanos slot_left = d_station.sending_period(now).end - first_data;
    return choose_times(params, rts.backlog, slot_left, grant) ? CtsVerdict::granted
                                                               : CtsVerdict::no_time;
}

void Responder::begin(const RxFrame& heard, const Cts& cts, Nanos cts_end)
{
    const Params& params = d_station.params;
    d_peer = heard.frame->from;
    d_control_gain = heard.gain;
    d_grant = cts.grant;
    d_schedule = Schedule::after_cts(params, d_grant, cts_end);
    d_round = 0;
    d_confirmed = false;
    d_ack.tag = cts.tag;
    d_tallies.assign(params.data_hz.size(), {});
    begin_round();

    // If neither the RES nor a first segment arrives, the CTS was lost: give up the grant early.
    Nanos first_segment = 0;
    for (const GrantedChannel& granted : d_grant.channels)
        first_segment =
            std::max(first_segment, segment_airtime(params, granted.mcs, max_segment_bytes));
    d_timer = std::min(d_timer, d_schedule.data(0).start + first_segment + params.tolerance);
}

Nanos Responder::round_deadline() const
{
    return d_schedule.ack(d_round).start - d_station.params.turnaround;
}

void Responder::begin_round()
{
    d_round_heard = false;
    d_ack.arrived.assign(bitmap_bytes(d_grant.max_segments), 0);
    d_timer = round_deadline();
    d_station.output.expect(d_schedule.data(d_round));
}

void Responder::hear(const RxFrame& heard)
{
    const Frame& frame = *heard.frame;
    if (const auto* broadcast = std::get_if<Broadcast>(&frame.body))
        return d_reassembly.add(frame.from, *broadcast);
    if (!is_serving(frame.from) || frame.to != d_station.id)
        return;
    if (d_sounded) {
        const auto* sounding = std::get_if<Sounding>(&frame.body);
        if (sounding && sounding->tag == d_ack.tag)
            d_sounded->gains[heard.signal.channel] = heard.gain / sounding->power;
        return;
    }
    const auto* res = std::get_if<Res>(&frame.body);
    if (res && res->tag == d_ack.tag)
        d_confirmed = d_round_heard = true;
    const auto* segment = std::get_if<Segment>(&frame.body);
    if (segment && segment->tag == d_ack.tag && segment->index < d_grant.max_segments)
        hear_segment(heard, *segment);
}

void Responder::hear_segment(const RxFrame& heard, const Segment& segment)
{
    d_confirmed = d_round_heard = true;
    tally(heard.signal, true);
    if (d_reassembly.add(d_peer, segment))
        d_ack.arrived[segment.index / 8] |= 1 << (segment.index % 8);
}

void Responder::tally(const Signal& signal, bool intact)
{
    if (!is_busy() || d_sounded || signal.channel < 0 ||
        signal.channel >= static_cast<int>(d_tallies.size()) ||
        signal.time.start < d_schedule.data(d_round).start - d_station.params.tolerance)
        return;
    ChannelStats& tally = d_tallies[signal.channel];
    ++(intact ? tally.intact : tally.damaged);
    tally.snr_db_sum += to_db(signal.snr);
}

void Responder::on_timer()
{
    if (const std::optional<Sounded> sounded = std::exchange(d_sounded, std::nullopt))
        return reply(sounded->rts, sounded->gains);
    if (!d_confirmed)
        return finish();
    if (d_station.now < round_deadline()) {
        d_timer = round_deadline();
        return;
    }
    if (d_round_heard)
        send_ack();
    if (++d_round == d_grant.rounds)
        return finish();
    ++d_ack.tag;
    begin_round();
}

// On every granted channel at the lowest MCS, since losing it would cost the whole round.
void Responder::send_ack()
{
    const Params& params = d_station.params;
    const Interval time = d_schedule.ack(d_round);
    if (!d_station.may_send({time.start, time.end - params.guard / 2}) ||
        d_station.now >= d_station.view.dcul.sensed_until())
        return;
    d_ack.others_waiting = d_contention.others_wait_besides(d_peer);
    d_ack.next_expected = d_reassembly.next_expected(d_peer);
    std::vector<BurstFrame> frames;
    frames.reserve(d_grant.channels.size());
    for (GrantedChannel granted : d_grant.channels) {
        granted.mcs = lowest_data_mcs(params);
        frames.push_back(d_station.data_frame(d_peer, d_ack, granted, time));
    }
    d_station.send_data(d_peer, FrameType::ack, std::move(frames));
    d_last_ack_end = time.end;
}

void Responder::finish()
{
    d_timer = never;
    if (!d_confirmed)
        return;
    for (const GrantedChannel& granted : d_grant.channels)
        d_gains.learn(d_peer,
                      {granted.channel, granted.power, d_control_gain,
                       d_dcul_at_grant[granted.channel].interference},
                      d_tallies[granted.channel], d_station.now);
}

} // namespace gr::mcdmac::mac
