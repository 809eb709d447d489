#include "mac/station.h"

#include "mac/access/control_channels.h"
#include "mac/frames/codec.h"
#include "mac/policy/user_policy.h"
#include "mac/security/sealing.h"
#include "mac/timing/schedule.h"

#include <algorithm>

namespace gr::mcdmac::mac {
namespace {

// 0.5 dB. The RTS rounds caps down, which would otherwise cost an MCS step on every channel.
constexpr double held_power_slack = 1.12;

} // namespace

Station::Station(const Params& params, const Identity& identity, Nanos start, const View& view,
                 Output& output)
    : params(params), id(identity.id),
      boot(static_cast<std::uint32_t>(identity.session ^ identity.session >> 32)),
      started_at(start), view(view), output(output), now(start),
      cycles(params.access == Access::cycles
                 ? std::make_unique<CycleState>(params, view.clock, start)
                 : nullptr),
      policy(params.make_policy ? std::make_shared<UserPolicy>(*this, ~identity.seed) : nullptr),
      controls(params.backup_hz.empty()
                   ? nullptr
                   : std::make_shared<ControlChannels>(params, view.clock, start)),
      d_session(identity.session),
      d_transmitter_free(start + params.listen), d_last_control{start, start},
      d_nav_unknown_until(start)
{
    if (cycles && policy)
        cycles->watch.consult(*policy);
}

Interval Station::sending_period(Nanos time) const
{
    return {view.clock.sensing_at(time).end, view.clock.next_slot(time) - params.guard};
}

bool Station::may_send(Interval time) const
{
    const Interval period = sending_period(time.start);
    return time.start >= std::max(d_transmitter_free, period.start) && time.end <= period.end;
}

bool Station::ccc_has_user() const
{
    const bool has_wide_user = cycles ? cycles->watch.ccc_has_user() : view.dcul.ccc_has_user();
    return controls ? !controls->may_send() || (has_wide_user && controls->current() == 0)
                    : has_wide_user;
}

std::vector<DculEntry> Station::usable_channels() const
{
    std::vector<DculEntry> entries = view.dcul.entries(now);
    if (policy)
        for (DculEntry& entry : entries)
            entry.primary_user |= contains(policy->closed(), entry.channel);
    if (cycles) {
        const ChannelSet open = cycles->watch.worth_asking(now);
        for (DculEntry& entry : entries) {
            entry.primary_user = !contains(open, entry.channel);
            // Minislots need their one channel in every cycle.
            entry.held |= cycles->watch.is_rationed(entry.channel) ? whole_cycles : 0;
        }
    } else if (!params.image_falls_on.empty()) { // a reservation does this for each burst
        ChannelSet free = 0;
        for (const DculEntry& entry : entries)
            free |= entry.primary_user ? 0 : only(entry.channel);
        for (DculEntry& entry : entries)
            entry.max_power = std::min(entry.max_power, image_ceiling(entry.channel, free));
    }
    if (now < d_nav_unknown_until)
        for (DculEntry& entry : entries)
            entry.max_power =
                std::min(entry.max_power, d_held_power[entry.channel] * held_power_slack);
    return entries;
}

double Station::image_ceiling(int channel, ChannelSet free) const
{
    const bool harms = !params.image_falls_on.empty() && (params.image_falls_on[channel] & ~free);
    return harms ? params.image_cap : 1;
}

Nanos Station::next_release() const
{
    return std::min(view.dcul.next_release(now),
                    now < d_nav_unknown_until ? d_nav_unknown_until : never);
}

Interval Station::reply_after(Nanos end) const
{
    const Nanos start = end + params.turnaround;
    return {start, start + reply_airtime(params, 1)};
}

void Station::note_reply_due(Nanos end)
{
    std::rotate(d_replies_due.begin(), d_replies_due.begin() + 1, d_replies_due.end());
    d_replies_due.back() = reply_after(end);
}

bool Station::meets_reply(Interval time) const
{
    return std::any_of(d_replies_due.begin(), d_replies_due.end(),
                       [&](Interval reply) { return overlap(reply, time); });
}

void Station::note_own_request(Nanos end)
{
    d_own_cts = reply_after(end);
    d_own_res = reply_after(d_own_cts.end);
}

bool Station::meets_own_handshake(Interval time) const
{
    const Interval padded{time.start - params.burst_gap, time.end + params.burst_gap};
    return overlap(d_own_cts, padded) || overlap(d_own_res, padded);
}

void Station::offer(ChannelSet channels, const Cycle& cycle)
{
    cycles->watch.note_offer(channels,
                             cycle.sensed_at + cycles->grid.peer_verdict_life() + params.guard);
}

void Station::expect_reservation(Nanos start)
{
    output.expect({start, start + 2 * params.cycle + params.sensing + 2 * params.turnaround});
}

Bytes Station::encode(NodeId to, Body body, Nanos start)
{
    const int version = std::holds_alternative<Sounding>(body) ? 2 : frame_version(params);
    Frame frame{params.network_id, id,     to, view.clock.network_time(start),
                std::move(body),   version};
    if (controls && on_control_channel(frame.type()))
        frame.taken_controls = controls->taken_here();
    ++counters.frames_by_type[static_cast<int>(frame.type())];
    return encode_frame(frame);
}

Interval Station::send_control(NodeId to, Body body, Nanos start, int mcs)
{
    const FrameType type = type_of(body);
    Bytes bytes = encode(to, std::move(body), start);
    const Interval time{start, start + frame_airtime(params, mcs, bytes.size())};
    if (controls && ccc_has_user())
        return d_last_control = time;
    const int channel = nth_control_channel(controls ? controls->use_for(type, now) : 0);
    Burst burst{time, type, to, {}};
    burst.frames.push_back({channel, mcs, 1, time, std::move(bytes)});
    issue(std::move(burst));
    return d_last_control = time;
}

BurstFrame Station::data_frame(NodeId to, Body body, const GrantedChannel& granted, Interval time)
{
    return {granted.channel, granted.mcs, granted.power, time,
            encode(to, std::move(body), time.start)};
}

void Station::send_data(NodeId to, FrameType type, std::vector<BurstFrame> frames)
{
    Burst burst{frames.front().time, type, to, std::move(frames)};
    for (const BurstFrame& frame : burst.frames)
        burst.time.end = std::max(burst.time.end, frame.time.end);
    note_deafness(burst);
    issue(std::move(burst));
}

void Station::issue(Burst burst)
{
    if (params.key)
        for (BurstFrame& frame : burst.frames)
            seal_frame(*params.key, {d_session, d_sealed++}, frame.bytes);
    if (cycles && (params.radios == 1 || !on_control_channel(burst.type)))
        cycles->watch.note_own_burst(burst.time);
    if (controls)
        controls->note_own_burst(burst.time);
    d_transmitter_free = burst.time.end + params.burst_gap;
    ++counters.bursts;
    output.transmit(std::move(burst));
}

// One radio is deaf while it sends, and a burst longer than a turnaround can hide a whole CTS and
// RES. Pairs that began meanwhile allowed for this node's powers, so it stays within those until
// any NAV that it missed has ended. In a reservation the two ends take turns, and one of them
// hears.
void Station::note_deafness(const Burst& burst)
{
    const bool has_third_node =
        d_heard.other_than(burst.to, now - 3 * slots_between_own_beacons * params.slot);
    if (cycles || params.radios > 1 || !has_third_node ||
        burst.time.end - burst.time.start < params.turnaround)
        return;
    d_nav_unknown_until = std::min(view.clock.next_slot(burst.time.start),
                                   burst.time.end + txop_limit(params, max_packet_bytes));
    d_held_power.assign(params.data_hz.size(), 0);
    for (const BurstFrame& frame : burst.frames)
        d_held_power[frame.channel] = frame.power;
}

void Station::deliver(Delivery delivery)
{
    ++counters.delivered;
    output.deliver(std::move(delivery));
}

void Station::report(const Packet& packet, std::uint32_t sequence, TxStatus status,
                     DropReason reason)
{
    counters.acknowledged += status == TxStatus::acknowledged;
    output.report(
        {now, packet.to, packet.port, {boot, sequence}, packet.bytes.size(), status, reason});
}

} // namespace gr::mcdmac::mac
