#include "traffic/node_traffic.h"

#include "mac/engine.h"
#include "mac/view.h"
#include "traffic/file_receiver.h"
#include "traffic/flow_source.h"
#include "traffic/pcap_writer.h"
#include "traffic/timeline.h"

#include <algorithm>
#include <utility>

namespace gr::mcdmac::traffic {
namespace {

// The flows to one destination share its queue, and leave some room for packets from outside.
std::size_t queue_share(const Scenario& scenario, const FlowSpec& flow, std::size_t queue_packets)
{
    const std::size_t sharing =
        std::count_if(scenario.flows.begin(), scenario.flows.end(), [&](const FlowSpec& other) {
            return other.from == flow.from && other.to == flow.to;
        });
    return std::max<std::size_t>(1, (queue_packets - queue_packets / 8) / sharing);
}

} // namespace

NodeTraffic::NodeTraffic(ScenarioRun& run, mac::NodeId id, Nanos start, sim::NodeClock clock,
                         const mac::View& view, mac::Output& air)
    : d_run(run), d_id(id), d_clock(clock), d_view(view), d_air(air), d_now(start)
{
    const Scenario& scenario = run.scenario();
    for (std::size_t index = 0; index < scenario.flows.size(); ++index) {
        const FlowSpec& flow = scenario.flows[index];
        const FlowKey key = run.ledger().keys()[index];
        if (flow.from == id)
            d_sources.emplace_back(flow, key, start,
                                   queue_share(scenario, flow, run.d_params.queue_packets));
        if (flow.to == id && flow.kind == FlowSpec::Kind::file)
            d_receivers.push_back(std::make_unique<FileReceiver>(key, flow.save_as));
    }
    if (!d_sources.empty())
        d_next_arrival = start;
    run.ledger().node_started(clock.true_time(start), id);
}

NodeTraffic::~NodeTraffic() = default;

void NodeTraffic::advance(mac::Engine& engine, Nanos now)
{
    for (Nanos next; (next = std::min(engine.next_timer(), d_next_arrival)) <= now;) {
        d_now = std::max(d_now, next);
        engine.advance(d_now);
        if (d_next_arrival <= d_now)
            offer_arrivals(engine);
        refill(engine);
    }
    d_now = std::max(d_now, now);
    engine.advance(now);

    if (d_run.d_timeline && d_id == d_run.scenario().nodes.front().id) {
        const Interval sensing = d_view.clock.sensing_at(d_now);
        d_run.d_timeline->add_sensing(
            {d_clock.true_time(sensing.start), d_clock.true_time(sensing.end)});
    }
}

void NodeTraffic::offer_arrivals(mac::Engine& engine)
{
    d_next_arrival = never;
    for (FlowSource& source : d_sources) {
        while (source.next_arrival() <= d_now)
            if (std::optional<mac::Packet> packet = source.next_packet())
                engine.submit(std::move(*packet));
        d_next_arrival = std::min(d_next_arrival, source.next_arrival());
    }
}

void NodeTraffic::refill(mac::Engine& engine)
{
    // One packet from each flow in turn, so that flows that share a queue share it evenly.
    while (std::exchange(d_hungry, false))
        for (FlowSource& source : d_sources) {
            if (!source.wants_room() || engine.room(source.key().to) == 0)
                continue;
            d_hungry = true;
            if (std::optional<mac::Packet> packet = source.next_packet())
                engine.submit(std::move(*packet));
            else
                d_run.ledger().file_progress(d_clock.true_time(d_now), source.key(),
                                             source.file_state());
        }
}

void NodeTraffic::transmit(mac::Burst burst)
{
    Ledger& ledger = d_run.ledger();
    const Nanos now = d_clock.true_time(d_now);
    const Nanos limit = ledger.end().limit();
    ledger.burst(now, d_id, burst, limit == never ? never : d_clock.device_time(limit));
    if (ledger.covers(now))
        capture(burst, now);
    d_air.transmit(std::move(burst));
}

void NodeTraffic::capture(const mac::Burst& burst, Nanos issued_at)
{
    if (d_run.d_timeline)
        d_run.d_timeline->add_burst(d_id, burst, d_clock);
    PcapWriter* const pcap = d_run.pcap();
    if (!pcap)
        return;
    for (const mac::BurstFrame& frame : burst.frames)
        if (const Nanos time = d_clock.true_time(frame.time.start);
            time < d_run.ledger().end().limit())
            pcap->add({time, true, frame.channel, frame.mcs, frame.power, d_id, frame.bytes});
    // No other node is further behind than this.
    pcap->settle(issued_at - 4 * d_run.d_params.turnaround);
}

void NodeTraffic::deliver(mac::Delivery delivery)
{
    Ledger& ledger = d_run.ledger();
    const Nanos now = d_clock.true_time(delivery.time);
    ledger.delivery(now, delivery);
    if (delivery.port == outside_port)
        return d_air.deliver(std::move(delivery));
    for (const auto& receiver : d_receivers) {
        const FlowKey key = receiver->key();
        if (key.from == delivery.from && key.to == delivery.to && key.port == delivery.port &&
            ledger.covers(now))
            ledger.file_progress(now, key, receiver->take(delivery.bytes));
    }
}

void NodeTraffic::report(const mac::Outcome& outcome)
{
    const Nanos now = d_clock.true_time(outcome.time);
    d_run.ledger().outcome(now, d_id, outcome);
    d_hungry = true;
    if (outcome.port == outside_port)
        return d_air.report(outcome);
    for (FlowSource& source : d_sources) {
        if (source.key().to != outcome.to || source.key().port != outcome.port)
            continue;
        source.note(outcome);
        // Where the receiver is in sight, it alone says that a file has arrived.
        if (source.is_file() && (d_run.d_options.only_node || !source.file_state().error.empty()))
            d_run.ledger().file_progress(now, source.key(), source.file_state());
    }
}

void NodeTraffic::granted(const mac::Transmission& transmission)
{
    d_run.ledger().grant(d_clock.true_time(d_now), d_id, transmission);
    d_air.granted(transmission);
}

} // namespace gr::mcdmac::traffic
