#include "mac/sender.h"

#include "mac/frame_codec.h"
#include "mac/link_gains.h"
#include "mac/negotiation.h"

namespace gr::mcdmac::mac {
namespace {

// For all destinations together. Past it a queue still takes a few packets, so that peers who
// are gone cannot shut out one who is there.
constexpr std::size_t most_queued_bytes = 32 << 20;
constexpr std::size_t assured_packets = 8;
constexpr std::size_t most_destinations = 1024;

} // namespace

Sender::Sender(Station& station, Backoff& backoff, std::uint16_t first_tag)
    : d_station(station), d_backoff(backoff), d_broadcasts(station, 0), d_rivals_until(station.now),
      d_tag(first_tag)
{
}

Fate Sender::submit(Packet packet)
{
    const Params& params = d_station.params;
    const std::size_t size = packet.bytes.size();
    const bool is_broadcast = packet.to == broadcast_id;
    const bool broadcast_fits =
        size <= max_segment_bytes &&
        control_airtime(params, broadcast_header_bytes + size) <= params.slot / 2;

    Fate fate = Fate::accepted;
    if (packet.to == d_station.id)
        fate = Fate::bad_address;
    else if (size == 0 || size > max_packet_bytes || (is_broadcast && !broadcast_fits))
        fate = Fate::bad_size;
    else if (room(packet.to) == 0)
        fate = Fate::queue_full;

    if (fate != Fate::accepted)
        d_station.report(packet, 0, fate);
    else if (is_broadcast)
        d_broadcasts.push(std::move(packet));
    else {
        auto link = d_links.find(packet.to);
        if (link == d_links.end())
            link = d_links.emplace(packet.to, Link{SendQueue(d_station, d_first_sequence)}).first;
        link->second.queue.push(std::move(packet));
    }
    return fate;
}

std::size_t Sender::room(NodeId to) const
{
    std::size_t used = 0;
    if (to == broadcast_id)
        used = d_broadcasts.size();
    else if (const auto link = d_links.find(to); link != d_links.end())
        used = link->second.queue.size();
    else if (d_links.size() >= most_destinations)
        return 0;
    const std::size_t affordable =
        (most_queued_bytes - std::min(most_queued_bytes, queued_bytes())) / max_packet_bytes;
    const std::size_t limit =
        std::min(d_station.params.queue_packets, std::max(assured_packets, used + affordable));
    return limit - std::min(limit, used);
}

std::size_t Sender::queued() const
{
    std::size_t packets = d_broadcasts.size();
    for (const auto& [peer, link] : d_links)
        packets += link.queue.size();
    return packets;
}

std::size_t Sender::queued_bytes() const
{
    std::size_t bytes = d_broadcasts.bytes();
    for (const auto& [peer, link] : d_links)
        bytes += link.queue.bytes();
    return bytes;
}

bool Sender::has_unicast() const { return queued() > d_broadcasts.size(); }

// Destinations take turns, so that one who is gone or busy does not hold up the others.
Sender::Prospect Sender::prospect() const
{
    const std::vector<DculEntry> channels = d_station.usable_channels();
    Prospect prospect{std::nullopt, d_station.next_release()};
    auto next = d_links.upper_bound(d_peer);
    for (std::size_t looked = 0; looked < d_links.size(); ++looked, ++next) {
        if (next == d_links.end())
            next = d_links.begin();
        const Link& link = next->second;
        if (link.queue.size() == 0)
            continue;
        const Nanos ready = std::max(link.retry_at, d_station.view.dcul.engaged_until(next->first));
        const auto usable = [&](const DculEntry& entry) {
            const double control_gain = link.control_gain > 0 ? link.control_gain : 1e9;
            return has_room(d_station.params, entry,
                            first_guess_gain(d_station.params, control_gain, entry.channel));
        };
        if (ready > d_station.now)
            prospect.retry_at = std::min(prospect.retry_at, ready);
        else if (std::any_of(channels.begin(), channels.end(), usable))
            return {next->first, never};
    }
    return prospect;
}

void Sender::request(NodeId peer)
{
    const Params& params = d_station.params;
    d_peer = peer;
    const SendQueue& queue = peer_link().queue;
    d_rts_time = d_station.send_control(
        peer,
        Rts{++d_tag, d_station.boot, queue.oldest(), queue.backlog(), d_station.usable_channels()},
        d_station.now + params.turnaround);
    d_state = State::awaiting_cts;
    d_timer = d_rts_time.end + handshake_rest(params) / 2 + params.tolerance;
}

void Sender::broadcast()
{
    const Packet& packet = d_broadcasts.front();
    d_station.send_control(
        broadcast_id, Broadcast{{d_station.boot, d_broadcasts.oldest()}, packet.port, packet.bytes},
        d_station.now + d_station.params.turnaround);
    d_broadcasts.pop(Fate::broadcast);
}

bool Sender::was_beaten_by(const Signal& rts) const
{
    return d_state == State::awaiting_cts && rts.time.start < d_rts_time.start;
}

void Sender::withdraw()
{
    d_backoff.redraw();
    finish();
}

void Sender::hear(const Heard& heard)
{
    const Frame& frame = *heard.frame;
    if (frame.type() == FrameType::rts)
        d_rivals_until = d_station.now + rivalry_slots * d_station.params.slot;
    if (on_control_channel(frame.type()))
        if (const auto link = d_links.find(frame.from); link != d_links.end())
            link->second.control_gain = heard.gain;
    if (frame.to != d_station.id || frame.from != d_peer)
        return;

    const auto* cts = std::get_if<Cts>(&frame.body);
    if (cts && d_state == State::awaiting_cts && cts->tag == d_tag)
        hear_cts(heard, *cts);
    const auto* ack = std::get_if<Ack>(&frame.body);
    if (ack && d_state == State::awaiting_ack && ack->tag == d_tag)
        d_ack = *ack;
}

void Sender::hear_cts(const Heard& heard, const Cts& cts)
{
    const Params& params = d_station.params;
    Link& link = peer_link();
    if (cts.verdict != Verdict::granted) {
        ++d_station.counters.refusals_heard;
        link.retry_at = d_station.now + std::min(cts.retry_after, params.slot);
        if (cts.verdict == Verdict::no_channel)
            link.retry_at = std::min(link.retry_at, d_station.next_release());
        d_backoff.after_success(0);
        return finish();
    }

    const Schedule schedule = Schedule::after_cts(params, cts.grant, heard.signal.time.end);
    if (!may_take(cts.grant, schedule))
        return withdraw();
    // After a restart the peer expects what the RTS named, so the gap needs another RTS.
    const std::uint32_t announced = link.queue.oldest();
    link.queue.note_peer_boot(cts.boot);
    if (link.queue.oldest() != announced)
        return withdraw();

    d_station.send_control(d_peer, Res{cts}, d_station.now + params.turnaround);
    d_grant = cts.grant;
    d_schedule = schedule;
    d_round = 0;
    d_state = State::awaiting_ack;
    d_served_this_slot = true;
    d_station.output.granted({d_peer, Interval{schedule.data(0).start, schedule.end()},
                              total_rate_bps(params, d_grant), d_grant});
    send_round();
}

// The DCUL may have changed since the RTS, and the CTS may come from anyone.
bool Sender::may_take(const Grant& grant, const Schedule& schedule) const
{
    const Params& params = d_station.params;
    const std::vector<DculEntry> channels = d_station.usable_channels();
    for (const GrantedChannel& granted : grant.channels) {
        const DculEntry& entry = channels[granted.channel];
        if (entry.primary_user || granted.power > entry.max_power * (1 + 1e-6) ||
            !params.rates[granted.rate].for_data ||
            segment_airtime(params, granted.rate, 0) > grant.data_time)
            return false;
    }
    const Nanos limit =
        std::min(params.coherence_time, params.max_transmission ? params.max_transmission : never);
    return d_station.now + params.turnaround >= d_station.transmitter_free() &&
           schedule.duration() <= limit &&
           schedule.end() <= d_station.sending_period(d_station.now).end + params.guard / 2;
}

void Sender::send_round()
{
    const Params& params = d_station.params;
    SendQueue& queue = peer_link().queue;
    const double most_bytes = total_rate_bps(params, d_grant) * to_seconds(d_grant.data_time) / 8;
    const std::vector<Piece> pieces =
        queue.missing(params.ack == AckMode::packet ? 1 : d_grant.max_segments, most_bytes + 1);
    d_in_flight = lay_out_round(params, d_grant, pieces, d_tag);

    const Nanos start = d_schedule.data(d_round).start;
    std::vector<BurstFrame> frames;
    frames.reserve(d_in_flight.size());
    for (const PlacedPiece& placed : d_in_flight) {
        Segment segment = placed.piece.range.end > 0 ? queue.cut_segment(placed.piece) : Segment{};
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

void Sender::end_round()
{
    SendQueue& queue = peer_link().queue;
    bool progress = false;
    if (d_ack) {
        for (std::size_t index = 0; index < d_in_flight.size(); ++index) {
            const Piece& piece = d_in_flight[index].piece;
            if (piece.range.end == 0)
                continue;
            d_station.counters.segments_lost += !d_ack->has(index);
            if (d_ack->has(index)) {
                queue.mark_arrived(piece);
                progress = true;
            }
        }
        progress |= queue.confirm(d_ack->next_expected);
        if (d_ack->others_waiting)
            d_rivals_until = d_station.now + rivalry_slots * d_station.params.slot;
    } else {
        ++d_station.counters.ack_timeouts;
    }
    progress ? queue.note_progress() : queue.note_failure();
}

void Sender::on_timer()
{
    if (d_state == State::awaiting_cts) {
        ++d_station.counters.cts_timeouts;
        peer_link().queue.note_failure();
        d_backoff.after_failure();
        return finish();
    }
    end_round();
    // The slot clock may have jumped since the grant.
    const bool still_sensed = d_station.now < d_station.view.dcul.sensed_until();
    if (++d_round < d_grant.rounds && peer_link().queue.size() > 0 && still_sensed) {
        ++d_tag;
        return send_round();
    }
    const bool crowds_out = has_unicast() && d_station.now < d_rivals_until;
    d_backoff.after_success(crowds_out ? d_station.params.yield_slots : 0);
    finish();
}

void Sender::on_new_slot()
{
    if (!d_served_this_slot)
        d_backoff.age();
    d_served_this_slot = false;
    if (d_links.size() > most_destinations / 2)
        forget_idle_links();
}

// A new link counts on from the forgotten ones, or its peer could take packets for duplicates.
void Sender::forget_idle_links()
{
    for (auto link = d_links.begin(); link != d_links.end();) {
        const SendQueue& queue = link->second.queue;
        if (queue.size() > 0 || link->first == d_peer) {
            ++link;
            continue;
        }
        d_first_sequence = std::max(d_first_sequence, queue.oldest());
        link = d_links.erase(link);
    }
}

void Sender::finish()
{
    d_state = State::idle;
    d_timer = never;
}

} // namespace gr::mcdmac::mac
