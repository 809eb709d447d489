#include "mac/link/responder.h"

#include "mac/frames/codec.h"

namespace gr::mcdmac::mac {

Responder::Responder(Station& station, const Contention& contention, AllocationPolicy* policy)
    : d_station(station), d_contention(contention), d_policy(policy), d_reassembly(station),
      d_gains(station.params), d_last_ack_end(station.now)
{
}

void Responder::answer(const RxFrame& heard, const Rts& rts)
{
    const Params& params = d_station.params;
    const Nanos now = d_station.now;
    const Nanos start = now + params.turnaround;
    if (!d_station.may_send({start, now + rts_nav(params) / 2}))
        return;
    d_timer = never;

    Cts cts;
    cts.tag = rts.tag;
    cts.boot = d_station.boot;
    cts.verdict = negotiate(heard, rts, cts.grant);
    if (cts.verdict == CtsVerdict::granted) {
        d_reassembly.align(heard.frame->from, rts.boot, rts.oldest);
        return begin(heard, cts, d_station.send_control(heard.frame->from, cts, start).end);
    }
    Nanos retry_at = d_station.view.clock.next_slot(now);
    if (cts.verdict == CtsVerdict::no_channel)
        retry_at = std::min(retry_at, d_station.next_release());
    cts.grant = {};
    const Nanos cts_end = start + control_airtime(params, reply_bytes(0));
    cts.retry_after = std::max<Nanos>(0, retry_at - cts_end);
    ++d_station.counters.refusals_sent;
    d_station.send_control(heard.frame->from, cts, start);
}

CtsVerdict Responder::negotiate(const RxFrame& heard, const Rts& rts, Grant& grant)
{
    const Params& params = d_station.params;
    const NodeId peer = heard.frame->from;
    const Nanos now = d_station.now;
    if (std::abs(heard.clock_lead) > params.guard)
        return CtsVerdict::unsynchronised;

    d_dcul_at_grant = d_station.usable_channels();
    std::vector<double> gains(params.data_hz.size());
    for (std::size_t channel = 0; channel < gains.size(); ++channel)
        gains[channel] = d_gains.gain(peer, heard.gain, channel, now);
    grant =
        choose_channels(params, worse_of(d_dcul_at_grant, rts.dcul), gains, d_policy, peer, now);
    if (grant.channels.empty())
        return CtsVerdict::no_channel;

    const Nanos reply = control_airtime(params, reply_bytes(grant.channels.size()));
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
    if (!is_busy() || signal.channel < 0 || signal.channel >= static_cast<int>(d_tallies.size()) ||
        signal.time.start < d_schedule.data(d_round).start - d_station.params.tolerance)
        return;
    ChannelStats& tally = d_tallies[signal.channel];
    ++(intact ? tally.intact : tally.damaged);
    tally.snr_db_sum += to_db(signal.snr);
}

void Responder::on_timer()
{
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
