#include "mac/engine.h"

#include "common/input_error.h"
#include "mac/access/control_channels.h"
#include "mac/control_scheduler.h"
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

// Passes events and timers to the parts.
class Engine::Impl
{
public:
    Impl(const Params& params, const Identity& identity, Nanos start, const View& view,
         Output& output, AllocationPolicy* policy, const Random& random)
        : station(params, identity, start, view, output), destinations(station),
          d_contention(station, random.fork(1)), d_reassembly(station),
          d_reservations(station, d_contention, destinations, d_reassembly,
                         allocation_policy(station, policy)),
          d_short_packets(station, destinations, d_reassembly),
          d_initiator(station, d_contention, destinations, d_reservations, random.fork(2).bits()),
          d_responder(station, d_contention, d_reassembly, d_reservations,
                      allocation_policy(station, policy)),
          d_management(station, random.fork(3)),
          d_scheduler(station, d_contention, destinations, d_reservations, d_short_packets,
                      d_initiator, d_responder, d_management, random)
    {
        if (station.policy)
            station.policy->backlog_to = [this](NodeId peer) {
                const Destination* destination = destinations.find(peer);
                return destination ? destination->queue.backlog().bytes : 0;
            };
        plan();
    }

    Nanos next_timer() const { return d_next_timer; }

    void advance(Nanos now)
    {
        while (d_next_timer <= now) {
            station.now = std::max(station.now, d_next_timer);
            if (d_next_timer == d_initiator.timer())
                d_initiator.on_timer();
            else if (d_next_timer == d_responder.timer())
                d_responder.on_timer();
            else if (d_next_timer == d_reservations.timer())
                d_reservations.on_timer(d_management.hello_due() <= station.now);
            else if (d_next_timer == d_short_packets.timer())
                d_short_packets.on_timer();
            else
                d_scheduler.on_timer();
            d_scheduler.reconsider();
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
        d_scheduler.reconsider();
        plan();
        if (was_empty && !d_responder.is_busy() && !d_reservations.is_busy() &&
            d_contention.on_first_packet())
            plan();
        return std::nullopt;
    }

    Station station;
    Destinations destinations;

private:
    void on(const Carrier& carrier)
    {
        station.controls ? station.controls->sense(carrier) : d_contention.sense(carrier);
    }

    // A reservation that went on without a control channel could never be asked to yield.
    void follow_controls()
    {
        if (const bool busy = station.controls->carrier_busy(); busy != d_contention.carrier_busy())
            d_contention.sense({station.now, busy});
        d_scheduler.reconsider();
        if (station.cycles && station.controls->paging_chance() > 0)
            d_scheduler.page_notices();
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
            d_scheduler.reconsider();
    }

    void on(const SensingDone& done)
    {
        if (station.policy && !station.cycles) {
            ChannelSet busy = 0;
            for (const DculEntry& entry : station.view.dcul.entries(station.now))
                busy |= entry.primary_user ? only(entry.channel) : 0;
            station.policy->sense(busy, done.power);
        }
        d_contention.on_new_slot();
        std::vector<NodeId> in_use = d_reservations.peers();
        in_use.push_back(d_scheduler.last_peer());
        destinations.forget_idle(in_use);
        d_scheduler.reconsider();
    }

    void on(const HelloDue& due)
    {
        if (station.controls && due.news)
            station.controls->hear(*due.news, false, station.now);
        d_scheduler.reconsider();
        destinations.note_heard(due.peer); // a peer that is still to be greeted is not gone
        if (!d_management.queue_hello(due) || !station.cycles || !due.is_awaited)
            return;
        if (d_initiator.is_asking(due.peer)) // in place of a CTS
            d_initiator.withdraw();
        if (may_answer(due.peer) && !d_short_packets.is_busy() && d_management.reply(due.peer))
            d_contention.redraw();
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
            d_scheduler.reconsider();
            station.note_heard(frame.from);
            d_management.hear(heard);
            d_contention.hear(heard);
            if (station.cycles)
                follow_network(heard);
        }
        if (d_reservations.is_busy() || d_reservations.holds(frame.from))
            d_scheduler.reconsider();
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
        d_scheduler.hear(*heard.frame);
        d_short_packets.hear(heard, heard.frame->to == station.id && may_answer(heard.frame->from));
        const FrameType type = heard.frame->type();
        if (type == FrameType::rts || type == FrameType::cts || type == FrameType::short_packet)
            station.note_reply_due(heard.signal.time.end);
    }

    // Whether the node is free to answer a frame of this peer on the CCC. Another RTS from the peer
    // being served means that it missed the CTS.
    bool may_answer(NodeId peer) const
    {
        return d_contention.may_reply() && !d_initiator.is_busy() && !d_reservations.is_busy() &&
               (!d_responder.is_busy() || d_responder.is_serving(peer));
    }

    void on_request(const RxFrame& heard, const Rts& rts)
    {
        const NodeId peer = heard.frame->from;
        if (!d_contention.may_reply())
            return;
        if (d_initiator.was_beaten_by(heard.signal))
            d_initiator.withdraw();
        d_reservations.make_way_for(peer);
        // The peer would ignore the CTS, and a reservation would keep the Hello waiting.
        if (station.cycles && d_management.owes_hello(peer))
            return;
        if (may_answer(peer))
            d_responder.answer(heard, rts);
    }

    // Every change ends here.
    void plan()
    {
        d_scheduler.plan();
        d_next_timer = std::min({d_initiator.timer(), d_responder.timer(), d_reservations.timer(),
                                 d_short_packets.timer(), d_scheduler.timer()});
    }

    Contention d_contention;
    Reassembly d_reassembly;
    Reservations d_reservations;
    ShortPackets d_short_packets;
    Initiator d_initiator;
    Responder d_responder;
    ManagementFrames d_management;
    ControlScheduler d_scheduler;
    Nanos d_next_timer = never;
    Nanos d_sensing_until = long_ago;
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
