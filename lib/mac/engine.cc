#include "mac/engine.h"

#include "common/input_error.h"
#include "mac/access/control_channels.h"
#include "mac/access/management.h"
#include "mac/access/paging.h"
#include "mac/frames/codec.h"
#include "mac/link/initiator.h"
#include "mac/link/responder.h"
#include "mac/policy/user_policy.h"

namespace gr::mcdmac::mac {

namespace {

AllocationPolicy* allocation_policy(const Station& station, AllocationPolicy* baseline)
{
    if (!station.policy || !station.policy->allocates())
        return baseline;
    if (baseline)
        throw InputError("mac.protocol: only mcd can take a policy's allocation rule");
    return station.policy.get();
}

} // namespace

// Passes events and timers to the parts, and chooses what to send on winning the CCC.
class Engine::Impl
{
public:
    Impl(const Params& params, const Identity& identity, Nanos start, const View& view,
         Output& output, AllocationPolicy* policy, const Random& random)
        : station(params, identity, start, view, output), contention(station, random.fork(1)),
          destinations(station), d_reassembly(station),
          d_reservations(station, contention, destinations, d_reassembly,
                         allocation_policy(station, policy)),
          d_short_packets(station, destinations, d_reassembly),
          d_initiator(station, contention, destinations, d_reservations, d_short_packets,
                      random.fork(2).bits()),
          d_responder(station, contention, d_reassembly, d_reservations,
                      allocation_policy(station, policy)),
          d_management(station, random.fork(3)), d_paging(station, random.fork(4)),
          d_notices(station, random.fork(5)), d_shortest_exchange(shortest_exchange(params))
    {
        if (station.policy)
            station.policy->backlog_to = [this](NodeId peer) {
                const Destination* destination = destinations.find(peer);
                return destination ? destination->queue.backlog().bytes : 0;
            };
        plan();
    }

    Nanos next_timer() const
    {
        return std::min({d_initiator.timer(), d_responder.timer(), d_reservations.timer(),
                         d_short_packets.timer(), d_paging.timer(), d_notices.timer(), d_wake});
    }

    void advance(Nanos now)
    {
        for (Nanos timer = next_timer(); timer <= now; timer = next_timer()) {
            station.now = std::max(station.now, timer);
            if (timer == d_initiator.timer())
                d_initiator.on_timer();
            else if (timer == d_responder.timer())
                d_responder.on_timer();
            else if (timer == d_reservations.timer())
                d_reservations.on_timer(d_management.hello_due() <= station.now);
            else if (timer == d_short_packets.timer())
                d_short_packets.on_timer();
            else if (timer == d_paging.timer())
                page();
            else if (timer == d_notices.timer())
                page_notice();
            else
                contend();
            d_task.reset();
            plan();
        }
        station.now = std::max(station.now, now);
    }

    void observe(const Event& event)
    {
        station.now = std::max(station.now, time_of(event));
        std::visit([this](const auto& what) { on(what); }, event);
        if (station.controls)
            follow_controls();
        plan();
    }

    std::optional<DropReason> submit(Packet packet)
    {
        const bool was_empty = station.queued_packets == 0;
        if (const auto refusal = destinations.submit(std::move(packet)))
            return refusal;
        d_task.reset();
        plan();
        if (was_empty && !d_responder.is_busy() && !d_reservations.is_busy() &&
            contention.on_first_packet())
            plan();
        return std::nullopt;
    }

    Station station;
    Contention contention;
    Destinations destinations;

private:
    // With `nothing` to send the backoff still runs; while `blocked` it is frozen.
    struct Task {
        enum class Purpose { nothing, blocked, announce, broadcast, request, short_packet };

        Purpose purpose = Purpose::nothing;
        Nanos valid_until = never;
        NodeId peer = 0;
    };

    void on(const Carrier& carrier)
    {
        station.controls ? station.controls->sense(carrier) : contention.sense(carrier);
    }

    // A reservation that went on without a control channel could never be asked to yield.
    void follow_controls()
    {
        if (const bool busy = station.controls->carrier_busy(); busy != contention.carrier_busy())
            contention.sense({station.now, busy});
        d_task.reset();
        if (station.cycles && station.controls->paging_chance() > 0)
            d_notices.keep_awake();
        if (station.controls->all_are_taken())
            d_reservations.end();
    }

    void on(const CrcError& damaged)
    {
        d_responder.hear(damaged);
        d_reservations.hear(damaged);
    }

    void on(const WindowSensed& sensed)
    {
        if (station.controls)
            station.controls->take(sensed);
        if (station.cycles)
            watch_channels(sensed);
        if (sensed.ends_period)
            on(SensingDone{sensed.time, sensed.period_power});
    }

    void watch_channels(const WindowSensed& sensed)
    {
        const bool was_silenced = station.ccc_has_user();
        station.cycles->watch.take(sensed.window);
        const Nanos soonest = station.now + station.params.turnaround;
        const Nanos cycle = station.params.cycle;
        if (d_sensing_until < soonest + cycle &&
            station.cycles->watch.wants_every_window(station.now)) {
            d_sensing_until = soonest + 2 * cycle;
            station.output.sense_throughout({soonest, d_sensing_until});
        }
        if (destinations.has_unicast() || was_silenced != station.ccc_has_user())
            d_task.reset();
    }

    void on(const SensingDone& done)
    {
        if (station.policy && !station.cycles) {
            ChannelSet busy = 0;
            for (const DculEntry& entry : station.view.dcul.entries(station.now))
                busy |= entry.primary_user ? only(entry.channel) : 0;
            station.policy->sense(busy, done.power);
        }
        contention.on_new_slot();
        std::vector<NodeId> in_use = d_reservations.peers();
        in_use.push_back(d_initiator.last_peer());
        destinations.forget_idle(in_use);
        d_task.reset();
    }

    void on(const HelloDue& due)
    {
        if (station.controls && due.news)
            station.controls->hear(*due.news, false, station.now);
        d_task.reset();
        destinations.note_heard(due.peer); // a peer that is still to be greeted is not gone
        if (!d_management.queue_hello(due) || !station.cycles || !due.is_awaited)
            return;
        if (d_initiator.is_busy() && d_initiator.last_peer() == due.peer) // in place of a CTS
            d_initiator.withdraw();
        if (!is_busy() && contention.may_reply() && !station.ccc_has_user() &&
            d_management.reply(due.peer))
            contention.redraw();
    }

    void on(const RxFrame& heard)
    {
        const Frame& frame = *heard.frame;
        const bool on_ccc = on_control_channel(frame.type());
        // An air may decode other pairs' data or not, so that must not count.
        if (on_ccc || frame.to == station.id) {
            station.neighbours.note_heard(frame.from, station.now,
                                          on_ccc ? std::optional(heard.gain) : std::nullopt);
            destinations.note_heard(frame.from);
        }
        if (station.controls && heard.news)
            station.controls->hear(*heard.news, true, station.now);
        if (on_ccc) {
            d_task.reset();
            station.note_heard(frame.from);
            d_management.hear(heard);
            contention.hear(heard);
            if (station.cycles)
                follow_network(heard);
        }
        if (d_reservations.is_busy() || d_reservations.holds(frame.from))
            d_task.reset();
        d_reservations.hear(heard);
        d_initiator.hear(heard);
        d_responder.hear(heard);
        const auto* rts = std::get_if<Rts>(&frame.body);
        if (rts && frame.to == station.id)
            on_request(heard, *rts);
    }

    void follow_network(const RxFrame& heard)
    {
        ChannelWatch& watch = station.cycles->watch;
        if (heard.clock_lead > station.params.guard) {
            watch.note_clock_jump(station.now);
            d_reservations.end();
        }
        if (is_of_other_pair(*heard.frame, station.id))
            watch.note_other_pair(station.now);
        d_paging.hear(*heard.frame);
        d_short_packets.hear(heard, !d_initiator.is_busy() && !d_reservations.is_busy() &&
                                        contention.may_reply() && !station.ccc_has_user());
        const FrameType type = heard.frame->type();
        if (type == FrameType::rts || type == FrameType::cts || type == FrameType::short_packet)
            station.note_reply_due(heard.signal.time.end);
    }

    bool is_busy() const
    {
        return d_initiator.is_busy() || d_responder.is_busy() || d_reservations.is_busy() ||
               d_short_packets.is_busy();
    }

    void page()
    {
        if (!d_paging.on_timer() || is_busy() || station.ccc_has_user())
            return;
        if (const std::optional<NodeId> peer = d_initiator.next_peer().peer) {
            d_initiator.request(*peer);
            contention.redraw();
        }
    }

    void page_notice()
    {
        if (!d_notices.on_timer(station.controls->paging_chance()) || is_busy() ||
            station.ccc_has_user())
            return;
        station.send_control(broadcast_id, Beacon{}, station.now + station.params.turnaround);
        contention.redraw();
    }

    void on_request(const RxFrame& heard, const Rts& rts)
    {
        const NodeId peer = heard.frame->from;
        if (!contention.may_reply() || station.ccc_has_user())
            return;
        if (d_initiator.was_beaten_by(heard.signal))
            d_initiator.withdraw();
        d_reservations.make_way_for(peer);
        // The peer would ignore the CTS, and a reservation would keep the Hello waiting.
        if (station.cycles && d_management.owes_hello(peer))
            return;
        // Another RTS from the peer being served means that it missed the CTS.
        if (!d_initiator.is_busy() && !d_reservations.is_busy() &&
            (!d_responder.is_busy() || d_responder.is_serving(peer)))
            d_responder.answer(heard, rts);
    }

    Task next_task() const
    {
        const Params& params = station.params;
        const Nanos now = station.now;
        if (station.ccc_has_user())
            return {Task::Purpose::blocked};
        const Nanos announce_at = d_management.next_due();
        const bool has_broadcast = destinations.broadcasts.size() > 0;
        const bool has_unicast = destinations.has_unicast() && !d_management.is_among_strangers();
        if (announce_at > now && !has_broadcast && !has_unicast)
            return {Task::Purpose::nothing, announce_at};

        const Nanos start = now + params.turnaround;
        const Interval period = station.sending_period(start);
        if (start < period.start)
            return {Task::Purpose::blocked, period.start - params.turnaround};
        const auto too_late = [&](Nanos length) {
            return period.end - length - params.turnaround + 1;
        };

        Task blocked{Task::Purpose::blocked,
                     station.view.clock.next_slot(start) - params.turnaround};
        // An RTS tells the time as well as a beacon, which must not take the slot's only chance.
        const Nanos beacon_time =
            d_management.airtime() + params.difs + params.min_window * params.backoff_slot;
        const bool has_one_chance =
            period.end - period.start < 2 * beacon_time + d_shortest_exchange ||
            contention.policy_drew();
        const bool rts_will_do = has_one_chance && has_unicast && d_management.hello_due() > now &&
                                 now < too_late(d_shortest_exchange) &&
                                 d_initiator.next_peer().peer;
        if (announce_at > now)
            blocked.valid_until = std::min(blocked.valid_until, announce_at);
        else if (const Nanos until = too_late(d_management.airtime()); now < until && !rts_will_do)
            return {Task::Purpose::announce, until};

        std::optional<Task> broadcast;
        if (has_broadcast) {
            const std::size_t bytes = destinations.broadcasts.front().bytes.size();
            const Nanos until = too_late(control_airtime(params, broadcast_header_bytes + bytes));
            if (now < until)
                broadcast = {Task::Purpose::broadcast, until};
        }
        const Nanos until = too_late(d_shortest_exchange);
        const bool same_slot = station.cycles || start < station.view.dcul.sensed_until();
        if (has_unicast && now < until && same_slot && !(broadcast && d_broadcast_next)) {
            const Initiator::NextPeer next_peer = d_initiator.next_peer();
            if (next_peer.peer)
                return {next_peer.is_short ? Task::Purpose::short_packet : Task::Purpose::request,
                        until, *next_peer.peer};
            blocked.valid_until = std::min(blocked.valid_until, next_peer.retry_at);
        }
        return broadcast.value_or(blocked);
    }

    // A plain backoff would always lose to links that take turns. So a broadcast or a Hello goes as
    // a newcomer does, though not so often that it would shut them out.
    // So does a short packet, until it has met another.
    std::optional<Turns::Place> place() const
    {
        if (d_task->purpose == Task::Purpose::request)
            return contention.place_of(d_task->peer);
        if (d_task->purpose == Task::Purpose::short_packet &&
            d_short_packets.tries(d_task->peer) == 0)
            return Turns::Place{};
        const bool is_urgent = d_task->purpose == Task::Purpose::broadcast ||
                               (d_task->purpose == Task::Purpose::announce &&
                                d_management.urgent_due() <= station.now);
        const bool has_rested = station.now - d_last_unasked >= station.params.slot / 4;
        return is_urgent && has_rested ? contention.place_of(broadcast_id) : std::nullopt;
    }

    // Runs or freezes the backoff, and sets the time to wake.
    void plan()
    {
        const Nanos now = station.now;
        d_wake = never;
        if (is_busy() || contention.carrier_busy())
            return contention.freeze();
        if (!d_task || d_task->valid_until <= now)
            d_task = next_task();
        d_wake = d_task->valid_until;
        if (d_task->purpose == Task::Purpose::blocked)
            return contention.freeze();
        contention.resume(d_responder.busy_until(), place());
        if (d_task->purpose != Task::Purpose::nothing)
            d_wake = std::min(d_wake, std::max(now, contention.expiry()));
    }

    void contend()
    {
        if (!d_task || d_task->valid_until <= station.now)
            return;
        if (d_task->purpose == Task::Purpose::request) {
            d_initiator.request(d_task->peer);
            d_broadcast_next = true;
        } else if (d_task->purpose == Task::Purpose::short_packet) {
            d_initiator.send_short_packet(d_task->peer);
            d_broadcast_next = true;
        } else if (d_task->purpose == Task::Purpose::broadcast) {
            d_initiator.broadcast();
            d_broadcast_next = false;
            d_last_unasked = station.now;
        } else {
            d_last_unasked = station.now;
            d_management.send();
        }
        contention.redraw();
    }

    Reassembly d_reassembly;
    Reservations d_reservations;
    ShortPackets d_short_packets;
    Initiator d_initiator;
    Responder d_responder;
    ManagementFrames d_management;
    Paging d_paging;
    Paging d_notices; // of a user on a control channel
    Nanos d_shortest_exchange;
    std::optional<Task> d_task;
    Nanos d_wake = never;
    Nanos d_sensing_until = -never / 2;
    Nanos d_last_unasked = -never / 2; // the last frame that was sent without a handshake
    bool d_broadcast_next = true;      // broadcasts and unicasts take turns
};

Engine::Engine(const Params& params, const Identity& identity, Nanos start, const View& view,
               Output& output, AllocationPolicy* policy)
    : d_impl(std::make_unique<Impl>(params, identity, start, view, output, policy,
                                    Random(identity.seed).fork(identity.id)))
{
}

Engine::Engine(Engine&&) noexcept = default;
Engine::~Engine() = default;

void Engine::advance(Nanos now) { d_impl->advance(now); }
void Engine::observe(const Event& event) { d_impl->observe(event); }
Nanos Engine::next_timer() const { return d_impl->next_timer(); }
std::optional<DropReason> Engine::submit(Packet packet)
{
    return d_impl->submit(std::move(packet));
}
std::size_t Engine::room(NodeId to) const { return d_impl->destinations.room(to); }
std::size_t Engine::queued() const { return d_impl->station.queued_packets; }
const EngineCounters& Engine::counters() const { return d_impl->station.counters; }
const Neighbours& Engine::neighbours() const { return d_impl->station.neighbours; }
const ControlChannels* Engine::controls() const { return d_impl->station.controls.get(); }
const ChannelWatch* Engine::watch() const
{
    const auto& cycles = d_impl->station.cycles;
    return cycles ? &cycles->watch : nullptr;
}

} // namespace gr::mcdmac::mac
