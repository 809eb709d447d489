#include "mac/link/initiator.h"

#include "mac/frames/codec.h"
#include "mac/spectrum/allocation.h"
#include "mac/spectrum/link_gains.h"
#include "mac/timing/minislots.h"

namespace gr::mcdmac::mac {
namespace {

// A peer that has been passed over for so long is waited for, though not for ever.
constexpr int slots_until_overdue = 4;
constexpr int slots_of_waiting = 5;
constexpr int slots_of_listening = 2; // for one that is silent, and may be gone

} // namespace

Initiator::Initiator(Station& station, Contention& contention, Destinations& destinations,
                     Reservations& reservations, ShortPackets& short_packets,
                     std::uint16_t first_tag)
    : d_station(station), d_contention(contention), d_destinations(destinations),
      d_reservations(reservations), d_short_packets(short_packets), d_tag(first_tag)
{
}

Nanos Initiator::free_at(NodeId peer) const
{
    return d_station.view.dcul.engaged_until(peer) +
           (d_station.cycles ? closing_time(d_station.params) : 0);
}

bool Initiator::still_waits(const PassedOver& passed) const
{
    const auto found = d_destinations.all().find(passed.peer);
    return found != d_destinations.all().end() && found->second.queue.size() > 0 &&
           found->second.queue.oldest() == passed.oldest && !d_reservations.holds(passed.peer) &&
           d_station.now - passed.since <
               (slots_until_overdue + slots_of_waiting) * d_station.params.slot;
}

// A known peer that has just fallen silent may have begun a term while this node was deaf.
void Initiator::note_passed_over()
{
    const Nanos now = d_station.now;
    d_passed_over.erase(std::remove_if(d_passed_over.begin(), d_passed_over.end(),
                                       [&](auto& passed) { return !still_waits(passed); }),
                        d_passed_over.end());
    for (const auto& [id, peer] : d_destinations.all()) {
        const bool seems_engaged = peer.control_gain > 0 && peer.unanswered > 0 &&
                                   now < peer.silent_since + d_station.params.slot;
        const auto is_its = [wanted = id](const PassedOver& each) { return each.peer == wanted; };
        if (peer.queue.size() > 0 && (free_at(id) > now || seems_engaged) &&
            std::none_of(d_passed_over.begin(), d_passed_over.end(), is_its))
            d_passed_over.push_back({id, peer.queue.oldest(), now});
    }
}

// Two nodes whose terms with others overlap would otherwise never be free at the same time. While
// it waits, this node hears the peer's next handshake, and so learns when to ask.
std::optional<Initiator::NextPeer> Initiator::overdue_peer() const
{
    const Nanos now = d_station.now;
    for (const PassedOver& passed : d_passed_over) {
        const Nanos slots_late = (now - passed.since) / d_station.params.slot - slots_until_overdue;
        if (slots_late < 0 || !still_waits(passed))
            continue;
        const Destination& peer = d_destinations.all().at(passed.peer);
        const bool has_refused = peer.unanswered == 0 && peer.retry_at > now;
        if (has_refused || (peer.unanswered > 0 && slots_late >= slots_of_listening))
            continue;
        if (const Nanos ready = std::max(peer.retry_at, free_at(passed.peer)); ready > now)
            return NextPeer{std::nullopt, ready};
        if (has_channel_for(passed.peer, peer, d_station.usable_channels()))
            return NextPeer{passed.peer};
    }
    return std::nullopt;
}

// Destinations take turns, so that an unreachable or busy one does not block the others.
Initiator::NextPeer Initiator::next_peer() const
{
    if (const std::optional<NextPeer> overdue = overdue_peer())
        return *overdue;
    std::vector<DculEntry> channels;
    NextPeer next_peer;
    const auto& peers = d_destinations.all();
    auto next = peers.upper_bound(d_peer);
    for (std::size_t looked = 0; looked < peers.size(); ++looked, ++next) {
        if (next == peers.end())
            next = peers.begin();
        const Destination& peer = next->second;
        if (peer.queue.size() == 0 || d_reservations.holds(next->first))
            continue;
        if (channels.empty()) {
            channels = d_station.usable_channels();
            next_peer.retry_at = d_station.next_release();
        }
        const Nanos ready = std::max(peer.retry_at, free_at(next->first));
        if (ready > d_station.now)
            next_peer.retry_at = std::min(next_peer.retry_at, ready);
        else if (d_short_packets.suits(next->first))
            return {next->first, never, true};
        else if (has_channel_for(next->first, peer, channels))
            return {next->first, never};
    }
    return next_peer;
}

bool Initiator::has_channel_for(NodeId id, const Destination& peer,
                                const std::vector<DculEntry>& dcul) const
{
    const Params& params = d_station.params;
    const auto has_usable = [&](const std::vector<DculEntry>& channels) {
        return std::any_of(channels.begin(), channels.end(), [&](const DculEntry& entry) {
            const double control_gain = peer.control_gain > 0 ? peer.control_gain : 1e9;
            const double gain = first_guess_gain(params, control_gain, entry.channel);
            return has_room(params, entry, gain) &&
                   (!d_station.cycles || is_worth_sharing(params, entry, gain));
        });
    };
    if (has_usable(dcul))
        return true;
    if (!d_station.cycles)
        return false;
    const LightLinks& light = d_reservations.light_links();
    const Minislots wanted = d_reservations.wanted_minislots(id);
    return wanted ? light.has_room(id, wanted, dcul) : has_usable(light.cleared(id, dcul));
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
        note_passed_over();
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

void Initiator::send_short_packet(NodeId peer)
{
    d_peer = peer;
    d_short_packets.send(peer);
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

void Initiator::broadcast()
{
    SendQueue& queue = d_destinations.broadcasts;
    const Packet& packet = queue.front();
    d_station.send_control(broadcast_id,
                           Broadcast{{d_station.boot, queue.oldest()}, packet.port, packet.bytes},
                           d_station.now + d_station.params.turnaround);
    queue.pop(TxStatus::broadcast);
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
