#include "traffic/node_traffic.h"

#include "mac/access/control_channels.h"
#include "traffic/ledger.h"
#include "traffic/pcap_writer.h"
#include "traffic/timeline.h"

#include <algorithm>
#include <utility>

namespace gr::mcdmac::traffic {
namespace {

// The flows to one destination share its queue, and leave some room for packets from outside.
std::size_t queue_share(const std::vector<Route>& routes, FlowKey hop, std::size_t queue_packets)
{
    std::size_t sharing = 1;
    for (const Route& route : routes)
        for (const FlowKey& other : route)
            sharing += other.from == hop.from && other.to == hop.to && other.port != hop.port;
    return std::max<std::size_t>(1, (queue_packets - queue_packets / 8) / sharing);
}

} // namespace

void NodeTraffic::started(mac::NodeId id, Nanos now, const mac::View& view)
{
    d_id = id;
    d_now = now;
    d_view = &view;
    if (d_starts_run)
        d_clock = sim::NodeClock(now, 0);
    Ledger& ledger = d_run.ledger();
    const Scenario& scenario = d_run.scenario();
    for (std::size_t index = 0; index < scenario.flows.size(); ++index) {
        const FlowSpec& flow = scenario.flows[index];
        const Route& route = ledger.routes()[index];
        const FlowKey key = route.front();
        for (std::size_t hop = 1; hop < route.size(); ++hop)
            if (route[hop].from == id)
                d_next_hops[route[hop - 1]] = route[hop];
        if (flow.from == id)
            d_sources.emplace_back(flow, key, now,
                                   queue_share(ledger.routes(), key, d_run.d_params.queue_packets));
        if (flow.to == id && flow.kind == FlowSpec::Kind::file)
            d_receivers.try_emplace(
                key, flow.save_as, *d_run.d_writer,
                [&ledger, key](const std::string& cause) { ledger.file_unsaved(key, cause); });
    }
    if (!d_sources.empty())
        d_next_arrival = now;
    ledger.node_started(d_clock.true_time(now), id);
    for (NodeClient* guest : d_guests)
        guest->started(id, now, view);
}

Nanos NodeTraffic::next_offer() const
{
    Nanos next = d_next_arrival;
    for (const NodeClient* guest : d_guests)
        next = std::min(next, guest->next_offer());
    return next;
}

void NodeTraffic::reached(Nanos now)
{
    if (d_run.d_timeline && d_id == d_run.scenario().nodes.front().id)
        d_run.d_timeline->add_quiet_times({d_now, now}, d_view->clock, d_clock);
    d_now = now;
}

void NodeTraffic::offer_arrivals(mac::Engine& engine, Nanos now)
{
    d_next_arrival = never;
    for (FlowSource& source : d_sources) {
        while (source.next_arrival() <= now)
            if (std::optional<mac::Packet> packet = source.next_packet())
                engine.submit(std::move(*packet));
        d_next_arrival = std::min(d_next_arrival, source.next_arrival());
    }
}

void NodeTraffic::offer(mac::Engine& engine, Nanos now)
{
    if (const mac::ControlChannels* controls = engine.controls()) {
        const auto place =
            controls->all_are_taken() ? std::nullopt : std::optional(controls->current());
        if (std::exchange(d_control, place) != place)
            d_run.ledger().control_changed(d_clock.true_time(now), d_id, place);
    }
    for (mac::Packet& packet : std::exchange(d_to_relay, {}))
        engine.submit(std::move(packet));
    if (d_next_arrival <= now)
        offer_arrivals(engine, now);
    if (const mac::EngineCounters& counters = engine.counters();
        std::exchange(d_refusals, counters.refusals_heard) != counters.refusals_heard)
        d_run.ledger().refusal(d_clock.true_time(now), d_id, d_last_asked, counters.last_refusal);
    for (NodeClient* guest : d_guests)
        guest->offer(engine, now);
    // One packet from each flow in turn, so that flows that share a queue share it evenly.
    while (std::exchange(d_may_have_room, false))
        for (FlowSource& source : d_sources) {
            if (!source.wants_room() || engine.room(source.key().to) == 0)
                continue;
            d_may_have_room = true;
            if (std::optional<mac::Packet> packet = source.next_packet())
                engine.submit(std::move(*packet));
            else
                d_run.ledger().file_progress(d_clock.true_time(now), source.key(),
                                             source.file_state());
        }
}

void NodeTraffic::sent(Nanos now, const mac::Burst& burst)
{
    Ledger& ledger = d_run.ledger();
    now = d_clock.true_time(now);
    if (burst.type == mac::FrameType::rts)
        d_last_asked = burst.to;
    const Nanos limit = ledger.end().limit();
    ledger.burst(now, d_id, burst, limit == never ? never : d_clock.device_time(limit));
    if (ledger.covers(now))
        capture(burst, now);
}

void NodeTraffic::capture(const mac::Burst& burst, Nanos issued_at)
{
    if (d_run.d_timeline)
        d_run.d_timeline->add_burst(d_id, burst, d_clock);
    PcapWriter* const pcap = d_run.d_pcap.get();
    if (!pcap)
        return;
    for (const mac::BurstFrame& frame : burst.frames)
        if (const Nanos time = d_clock.true_time(frame.time.start);
            time < d_run.ledger().end().limit())
            d_run.d_writer->post([pcap, time, frame, id = d_id] {
                pcap->add({time, true, frame.channel, frame.mcs, frame.power, id, frame.bytes});
            });
    // No other node is further behind than this.
    const Nanos settled = issued_at - 4 * d_run.d_params.turnaround;
    d_run.d_writer->post([pcap, settled] { pcap->settle(settled); });
}

void NodeTraffic::delivered(const mac::Delivery& delivery)
{
    Ledger& ledger = d_run.ledger();
    const Nanos now = d_clock.true_time(delivery.time);
    ledger.delivery(now, delivery);
    for (NodeClient* guest : d_guests)
        guest->delivered(delivery);
    const FlowKey key{delivery.from, delivery.to, delivery.port};
    if (const auto next = d_next_hops.find(key); next != d_next_hops.end())
        d_to_relay.push_back({next->second.to, next->second.port, false, delivery.bytes});
    if (const auto file = d_receivers.find(key); file != d_receivers.end() && ledger.covers(now))
        ledger.file_progress(now, key, file->second.take(delivery.bytes));
}

void NodeTraffic::reported(const mac::Outcome& outcome)
{
    const Nanos now = d_clock.true_time(outcome.time);
    d_run.ledger().outcome(now, d_id, outcome);
    for (NodeClient* guest : d_guests)
        guest->reported(outcome);
    d_may_have_room = true;
    for (FlowSource& source : d_sources) {
        if (source.key().to != outcome.to || source.key().port != outcome.port)
            continue;
        source.note(outcome);
        // Where the receiver is in sight, it alone says that a file has arrived.
        if (source.is_file() && (d_run.d_options.only_node || !source.file_state().error.empty()))
            d_run.ledger().file_progress(now, source.key(), source.file_state());
    }
}

void NodeTraffic::granted(Nanos now, const mac::Transmission& transmission)
{
    d_run.ledger().grant(d_clock.true_time(now), d_id, transmission);
}

} // namespace gr::mcdmac::traffic
