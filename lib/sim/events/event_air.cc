#include "sim/events/event_air.h"

#include "mac/frames/codec.h"
#include "mac/timing/schedule.h"
#include "phy/waveform.h"
#include "scenario/profiles.h"
#include "sim/events/baselines.h"
#include "sim/events/simulated_node.h"

namespace gr::mcdmac::sim {
namespace {

constexpr Nanos settling_period = 50 * millisecond;

// The paper profile's backoff slot leaves 10 us for this, beyond the turnaround.
constexpr Nanos paper_carrier_delay = 5 * microsecond;

Nanos carrier_delay(const Scenario& scenario)
{
    return scenario.profile == Profile::paper
               ? paper_carrier_delay
               : to_nanos(phy::carrier_sense_samples / scenario.band.channel_width_hz) -
                     microsecond;
}

MoarStyle::Costs moar_costs(const mac::Params& params)
{
    constexpr std::size_t typical_packet_bytes = 1000;
    const Nanos shortest_frame = mac::control_airtime(params, mac::control_header_bytes);
    return {params.difs + mac::rts_airtime(params) + mac::rts_nav(params),
            2 * (shortest_frame + params.turnaround),
            std::min(params.coherence_time, mac::txop_limit(params, typical_packet_bytes))};
}

} // namespace

EventAir::EventAir(traffic::ScenarioRun& run, Watcher* watcher)
    : d_run(run), d_scenario(run.scenario()), d_params(mac_params(d_scenario)), d_watcher(watcher),
      d_links(d_scenario), d_primary_users(d_scenario), d_record(d_primary_users, d_scenario),
      d_spectrum(d_scenario, d_params, d_links, d_primary_users),
      d_sensor(d_scenario, d_params, d_spectrum), d_carrier_delay(carrier_delay(d_scenario)),
      d_nodes(d_scenario.nodes.size()), d_timers(d_nodes.size())
{
    for (int number = 0; number < d_scenario.band.control_channels(); ++number)
        d_carriers.push_back({{d_links, nth_control_channel(number)},
                              std::vector<std::uint8_t>(d_nodes.size()),
                              {}});
    for (std::size_t index = 0; index < d_nodes.size(); ++index) {
        const NodeSpec& spec = d_scenario.nodes[index];
        d_nodes[index].clock = NodeClock(spec);
        d_nodes[index].rx_gain = from_db(spec.rx_gain_db);
        d_index_of[spec.id] = index;
        schedule(to_nanos(spec.start_s), AirEventKind::start, index);
    }
}

EventAir::~EventAir() = default;

bool EventAir::run_until(Nanos time)
{
    for (;;) {
        const bool window_is_next =
            d_events.empty() || (!d_window_ends.empty() && d_events.top() > d_window_ends.top());
        EventQueue& events = window_is_next ? d_window_ends : d_events;
        const Nanos next_event = events.empty() ? never : events.top().time;
        const Nanos next = std::min(next_event, d_timers.earliest());
        if (const Nanos stop = std::min(time, d_run.end()); next >= stop) {
            d_now = std::max(d_now, stop);
            return d_now < d_run.end();
        }
        d_now = next;
        if (d_now >= d_next_settling) {
            d_record.settle(d_now);
            d_next_settling = d_now + settling_period;
        }
        if (next_event == next) {
            const AirEvent event = events.top();
            events.pop();
            handle(event);
        } else {
            const std::size_t node = d_timers.owner_of_earliest();
            SimulatedNode& station = *d_nodes[node].station;
            station.advance(station.next_timer());
            update_timer(node);
        }
    }
}

void EventAir::schedule(Nanos time, AirEventKind kind, std::size_t index, BurstOnAir* flight)
{
    const std::uint64_t rank =
        static_cast<std::uint64_t>(kind) << AirEvent::serial_bits | d_serial++;
    (kind == AirEventKind::window_end ? d_window_ends : d_events)
        .push({std::max(time, d_now), rank, index, flight});
}

void EventAir::handle(const AirEvent& event)
{
    if (event.kind() == AirEventKind::start)
        return start(event.index);
    if (event.kind() == AirEventKind::window_end)
        return sense_windows(event.index);

    BurstOnAir& flight = *event.flight;
    mac::BurstFrame& frame = flight.burst.frames[event.index];
    if (event.kind() == AirEventKind::carrier)
        return change_carrier(flight, frame, true);
    if (is_control_channel(frame.channel)) {
        end_control_frame(flight, frame);
        change_carrier(flight, frame, false);
    } else {
        end_data_frame(flight, frame);
    }
    if (--flight.frames_left == 0) {
        flight.burst = {};
        d_free_flights.push_back(&flight);
    }
}

void EventAir::start(std::size_t index)
{
    NodeState& node = d_nodes[index];
    const NodeSpec& spec = d_scenario.nodes[index];
    // A node's first life draws what it draws at sample level, so the two airs can be compared
    // exchange by exchange.
    Random random = Random(d_scenario.seed).fork(spec.id);
    if (node.starts++ > 0)
        random = random.fork(node.starts);
    const mac::Identity identity{spec.id, random.bits(), random.bits()};
    const Nanos now = node.clock.device_time(d_now);
    node.losses = Random(random.bits());
    node.policy_noise = Random(random.bits());
    node.started_at = d_now;
    for (ControlCarriers& carriers : d_carriers)
        carriers.sensed[index] = false;
    node.window = {};

    SimulatedNode::Wiring wiring{
        [this, index](mac::Burst burst) { launch(index, std::move(burst)); },
        [this, index](const mac::Transmission& transmission) {
            if (d_watcher)
                d_watcher->granted(index, transmission);
        },
        make_policy(index)};
    node.station = std::make_unique<SimulatedNode>(d_run, d_params, identity, node.clock, now,
                                                   std::move(wiring));
    plan_sensing(index, now);
    update_timer(index);
    if (spec.restart_every_s)
        schedule(d_now + std::max(microsecond, to_nanos(*spec.restart_every_s)),
                 AirEventKind::start, index);
}

std::unique_ptr<mac::AllocationPolicy> EventAir::make_policy(std::size_t node) const
{
    if (d_scenario.mac.protocol == Protocol::mcd)
        return nullptr;
    if (d_scenario.mac.protocol == Protocol::ommac)
        return std::make_unique<OmmacStyle>();

    const AirSpec& air = d_scenario.air;
    MoarStyle::GainProbe probe;
    if (air.fading_coherence_s ||
        std::any_of(air.channel_loss_db.begin(), air.channel_loss_db.end(),
                    [](double loss_db) { return loss_db != 0; }))
        probe = [this, node](mac::NodeId sender, int channel, Nanos time) {
            // The choice is made at the RTS, but the probes follow the RES.
            return d_links.snr(d_index_of.at(sender), node, channel,
                               d_nodes[node].clock.true_time(time + rts_nav(d_params))) /
                   (1 + d_scenario.air.interference);
        };
    return std::make_unique<MoarStyle>(moar_costs(d_params), std::move(probe));
}

void EventAir::launch(std::size_t from, mac::Burst burst)
{
    if (d_watcher)
        d_watcher->issued(from, burst);
    if (true_time(from, burst.time).start < d_now) {
        ++d_late_bursts;
        return;
    }
    if (d_free_flights.empty())
        d_free_flights.push_back(&d_flights.emplace_back());
    BurstOnAir* const flight = d_free_flights.back();
    d_free_flights.pop_back();
    const std::size_t count = burst.frames.size();
    *flight = {from, std::move(burst), count};
    const std::vector<mac::BurstFrame>& frames = flight->burst.frames;
    for (std::size_t index = 0, first = 0; index < frames.size(); ++index) {
        const mac::BurstFrame& frame = frames[index];
        const Interval time = true_time(from, frame.time);
        schedule(time.end, AirEventKind::frame_end, index, flight);
        if (is_control_channel(frame.channel) && is_noticed(time))
            schedule(time.start + d_carrier_delay, AirEventKind::carrier, index, flight);
        // Frames that follow each other on one channel are one signal.
        if (index + 1 == frames.size() || frames[index + 1].channel != frame.channel) {
            const Interval signal{true_time(from, frames[first].time).start, time.end};
            d_spectrum.add(d_now, frame.channel, {signal, from, frame.power});
            d_record.add(frame.channel, signal);
            first = index + 1;
        }
    }
}

bool EventAir::is_noticed(Interval control_frame) const
{
    return control_frame.start + d_carrier_delay < control_frame.end;
}

void EventAir::update_timer(std::size_t index)
{
    const NodeState& node = d_nodes[index];
    d_timers.set(index, std::max(d_now, node.clock.true_time(node.station->next_timer())));
}

Interval EventAir::true_time(std::size_t node, Interval time) const
{
    const NodeClock& clock = d_nodes[node].clock;
    return {clock.true_time(time.start), clock.true_time(time.end)};
}

} // namespace gr::mcdmac::sim
