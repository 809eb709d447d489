#include "mac/link/short_packets.h"

#include "mac/frames/codec.h"
#include "mac/timing/schedule.h"

namespace gr::mcdmac::mac {
namespace {

constexpr std::size_t most_short_bytes = 128; // a ping in an Ethernet frame, over IPv6 too
constexpr std::size_t most_waiting_packets = 2;
constexpr int most_short_tries = 2;

} // namespace

ShortPackets::ShortPackets(Station& station, Destinations& destinations, Reassembly& reassembly)
    : d_station(station), d_destinations(destinations), d_reassembly(reassembly)
{
}

int ShortPackets::tries(NodeId peer) const
{
    const Destination& destination = d_destinations.all().at(peer);
    return destination.short_sequence == destination.queue.oldest() ? destination.short_tries : 0;
}

// Without the peer's boot id, a packet that is sent again could be delivered twice.
bool ShortPackets::suits(NodeId peer) const
{
    const Params& params = d_station.params;
    const Nanos now = d_station.now;
    const Destination& destination = d_destinations.all().at(peer);
    const SendQueue& queue = destination.queue;
    if (!d_station.cycles || queue.size() > most_waiting_packets || !queue.peer_boot() ||
        queue.front().persistent || queue.front().bytes.size() > most_short_bytes)
        return false;
    const Nanos airtime =
        control_airtime(params, short_packet_header_bytes + queue.front().bytes.size());
    return destination.load.is_sparse(params, now) && destination.unanswered == 0 &&
           tries(peer) < most_short_tries && d_ccc_use.is_within(now, params.slot) &&
           d_nodes.other_than(peer, now - 3 * slots_between_own_beacons * params.slot) &&
           airtime + short_ack_wait(params) <= shortest_exchange(params) &&
           d_station.cycles->watch.worth_asking(now) != 0;
}

// Together they get half of the CCC at most.
void ShortPackets::note_exchange(Nanos airtime)
{
    const Params& params = d_station.params;
    d_ccc_use.pour(d_station.now, 2 * (airtime + short_ack_wait(params)), params.slot);
}

void ShortPackets::send(NodeId peer)
{
    const Params& params = d_station.params;
    Destination& destination = *d_destinations.find(peer);
    SendQueue& queue = destination.queue;
    destination.short_tries = tries(peer) + 1;
    destination.short_sequence = queue.oldest();
    d_peer = peer;
    d_sent = {queue.oldest(), {0, queue.front().bytes.size()}};
    Segment whole = queue.cut_segment(d_sent);
    const Interval time = d_station.send_control(peer,
                                                 ShortPacket{{d_station.boot, d_sent.sequence},
                                                             queue.peer_boot().value_or(0),
                                                             whole.port,
                                                             std::move(whole.payload)},
                                                 d_station.now + params.turnaround);
    note_exchange(time.end - time.start);
    d_timer = time.end + short_ack_wait(params) + params.tolerance;
}

void ShortPackets::hear(const RxFrame& heard, bool may_answer)
{
    const Frame& frame = *heard.frame;
    d_nodes.note(frame.from, d_station.now);
    if (frame.to != d_station.id && frame.to != broadcast_id)
        d_nodes.note(frame.to, d_station.now);
    const auto* packet = std::get_if<ShortPacket>(&frame.body);
    if (packet)
        note_exchange(heard.signal.time.end - heard.signal.time.start);
    if (frame.to != d_station.id)
        return;
    if (packet)
        take(frame.from, *packet, may_answer);
    else if (const auto* ack = std::get_if<ShortAck>(&frame.body))
        hear_ack(heard, *ack);
}

void ShortPackets::take(NodeId peer, const ShortPacket& packet, bool may_answer)
{
    if (packet.peer_boot == d_station.boot) {
        d_reassembly.align(peer, packet.id.boot, packet.id.sequence);
        const Segment whole{0,
                            0,
                            static_cast<std::uint16_t>(packet.id.sequence),
                            packet.port,
                            static_cast<std::uint16_t>(packet.payload.size()),
                            0,
                            packet.payload};
        if (d_reassembly.next_expected(peer) == packet.id.sequence &&
            !d_reassembly.add(peer, whole))
            return;
    }
    const Nanos start = d_station.now + d_station.params.turnaround;
    if (may_answer && d_station.may_send({start, d_station.now + short_ack_wait(d_station.params)}))
        d_station.send_control(
            peer, ShortAck{packet.id, d_station.boot, start - d_station.started_at}, start);
}

// A peer that has restarted did not take the packet, and tells its new boot id.
void ShortPackets::hear_ack(const RxFrame& heard, const ShortAck& ack)
{
    Destination* destination = d_destinations.find(d_peer);
    if (!is_busy() || !destination || heard.frame->from != d_peer ||
        ack.id.boot != d_station.boot || ack.id.sequence != d_sent.sequence)
        return;
    d_timer = never;
    SendQueue& queue = destination->queue;
    if (queue.peer_boot() == ack.boot) {
        d_station.neighbours.note_segments(d_peer, 1, 0);
        queue.confirm(d_sent.sequence + 1);
    } else {
        queue.mark_lost(d_sent);
        queue.note_peer_boot(ack.boot, latest_start(heard.signal.time.start, ack.uptime));
    }
}

void ShortPackets::on_timer()
{
    d_timer = never;
    ++d_station.counters.ack_timeouts;
    d_station.neighbours.note_segments(d_peer, 0, 1);
    if (Destination* destination = d_destinations.find(d_peer))
        destination->queue.mark_lost(d_sent);
}

} // namespace gr::mcdmac::mac
