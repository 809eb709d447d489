#include "mac/frames/codec.h"
#include "sim/events/event_air.h"
#include "sim/events/simulated_node.h"

#include <algorithm>

// What the nodes of the event-level air hear: frames, carriers and primary users.
namespace gr::mcdmac::sim {

void EventAir::end_control_frame(BurstOnAir& flight, mac::BurstFrame& frame)
{
    const Interval time = true_time(flight.from, frame.time);
    mac::Reception reception;
    if (d_params.key)
        reception.bytes = std::move(frame.bytes);
    else if (std::optional<mac::Frame> parsed = mac::parse_frame(frame.bytes))
        reception.parsed = std::make_shared<const mac::Frame>(std::move(*parsed));

    d_spectrum.focus(frame.channel, time, flight.from, flight.from, d_links.reach_m());
    const double faintest =
        0.99 * d_params.mcs_table.front().snr /
        (d_links.highest_fade() * d_links.propagation().channel_gain(frame.channel));
    for (const auto& [node, mean_snr] : d_links.near(flight.from)) {
        if (mean_snr < faintest || !receive(node, flight.from, frame, time, reception))
            continue;
        // The frame may have moved the node's slots.
        if (d_params.slot_sync == mac::SlotSync::agreed || has_cycles())
            plan_sensing(node, reception.signal.time.end);
    }
}

void EventAir::end_data_frame(BurstOnAir& flight, mac::BurstFrame& frame)
{
    const auto addressee = d_index_of.find(flight.burst.to);
    if (addressee == d_index_of.end())
        return;
    const Interval time = true_time(flight.from, frame.time);
    mac::Reception reception;
    reception.bytes = std::move(frame.bytes);
    d_spectrum.focus(frame.channel, time, flight.from, addressee->second);
    // Feedback may have moved the node's gaps.
    if (receive(addressee->second, flight.from, frame, time, reception) && has_cycles())
        plan_sensing(addressee->second, reception.signal.time.end);
}

bool EventAir::receive(std::size_t index, std::size_t from, const mac::BurstFrame& frame,
                       Interval time, mac::Reception& reception)
{
    // Every header goes at the lowest rate.
    const double header_snr = d_params.mcs_table.front().snr;
    NodeState& node = d_nodes[index];
    const double power = frame.power * d_links.snr(from, index, frame.channel, time.start);
    if (!meets(power, header_snr) || node.started_at > time.start)
        return false;
    const double sinr =
        power / (d_spectrum.background() + d_spectrum.from_primary_users(index).peak +
                 d_spectrum.peak_from_nodes(index));
    if (!meets(sinr, header_snr) || d_spectrum.deaf(index, frame.channel, time))
        return false;
    const AirSpec& air = d_scenario.air;
    const double loss = is_control_channel(frame.channel) ? air.control_loss : air.data_loss;
    if (loss > 0 && node.losses.chance(loss))
        return false;

    reception.intact = meets(sinr, d_params.mcs_table[frame.mcs].snr);
    reception.signal = {{node.clock.device_time(time.start), node.clock.device_time(time.end)},
                        frame.channel,
                        power * node.rx_gain,
                        sinr};
    if (d_watcher)
        d_watcher->received(index, reception);
    node.station->take(reception, reception.signal.time.end);
    update_timer(index);
    return true;
}

void EventAir::change_carrier(const BurstOnAir& flight, const mac::BurstFrame& frame, bool is_on)
{
    const ChannelSignal carrier{true_time(flight.from, frame.time), flight.from, frame.power};
    auto& [levels, sensed, changes] = d_carriers[control_number(frame.channel)];
    if (is_noticed(carrier.time))
        is_on ? levels.add(carrier) : levels.remove(carrier);
    if (changes.empty() || d_links.has_cutoff()) // or else every node is near them all
        changes.push_back(flight.from);
    // Frames that end together are all handed over before the channel falls idle.
    if (!d_events.empty() && d_events.top().time == d_now &&
        d_events.top().kind() == AirEventKind::frame_end &&
        on_control_channel(d_events.top().flight->burst.type))
        return;
    for (int channel = d_scenario.band.first_channel(); is_control_channel(channel); ++channel) {
        std::vector<std::size_t>& senders = d_carriers[control_number(channel)].changes;
        const double load = d_spectrum.load(channel, {d_now - 1, d_now});
        for (const std::size_t from : senders)
            sense_carrier(channel, from, load);
        senders.clear();
    }
}

void EventAir::sense_carrier(int channel, std::size_t around, double load)
{
    auto& [levels, sensed, changes] = d_carriers[control_number(channel)];
    const double threshold = d_params.mcs_table.front().snr;
    for (const Links::NearNode& near : d_links.near(around)) {
        const std::size_t index = near.node;
        const double snr = levels.snr(index);
        // Distant carriers alone are never enough, since nothing would tell the node of their end.
        const bool busy = (snr > 0) & meets(snr + d_spectrum.far_carriers(index, load), threshold);
        if (busy == static_cast<bool>(sensed[index]))
            continue;
        NodeState& node = d_nodes[index];
        if (!node.station || (busy && d_spectrum.deaf(index, channel, {d_now, d_now + 1})))
            continue;
        sensed[index] = busy;
        const Nanos now = node.clock.device_time(d_now);
        node.station->take(mac::Carrier{now, busy, channel}, now);
        update_timer(index);
    }
}

// A real detector runs all the time; here only the windows that count are worked out.
Interval EventAir::next_window(std::size_t index, Nanos after) const
{
    const NodeState& node = d_nodes[index];
    const mac::SlotClock& slots = node.station->slot_clock();
    Interval window;
    if (const mac::ChannelWatch* watch = node.station->watch()) {
        window = watch->grid().quiet_window(after);
        // One that has begun is kept, and others follow back to back up to the next quiet one.
        const bool has_begun = node.window.start <= after && after < node.window.end;
        const Nanos start = has_begun ? node.window.start : after;
        if (watch->wants_every_window(after) && start + d_params.window <= window.start)
            window = {start, start + d_params.window};
    } else {
        window = slots.sensing_window(after);
        if (window.end <= after || window.start < node.clock.device_time(node.started_at))
            window = slots.sensing_window(slots.next_slot(after));
    }
    return window;
}

void EventAir::plan_sensing(std::size_t index, Nanos after)
{
    NodeState& node = d_nodes[index];
    const Interval window = next_window(index, after);
    if (std::exchange(node.window, window).end != window.end)
        schedule(node.clock.true_time(window.end), AirEventKind::window_end, index);
}

// A node takes the windows that follow this one too, as long as nothing else can happen to it,
// while its state is in the cache. What is not yet on the air cannot start within a turnaround.
void EventAir::sense_windows(std::size_t index)
{
    NodeState& node = d_nodes[index];
    if (node.clock.true_time(node.window.end) != d_now) // planned before the slots moved
        return;
    const Nanos undisturbed_until =
        node.clock.device_time(std::min({d_now + d_params.turnaround * 9 / 10, d_run.end(),
                                         d_events.empty() ? never : d_events.top().time}));
    do {
        sense_channels(index);
        node.window = next_window(index, node.window.end);
    } while (node.window.end < std::min(undisturbed_until, node.station->next_timer()));
    schedule(node.clock.true_time(node.window.end), AirEventKind::window_end, index);
    update_timer(index);
}

void EventAir::sense_channels(std::size_t index)
{
    NodeState& node = d_nodes[index];
    const Interval time = true_time(index, node.window);
    // With cycles the MAC would throw such a window away.
    if (has_cycles() && d_spectrum.deaf(index, 0, time))
        return;
    mac::SensingWindow& window = d_sensor.sense({index, node.losses, node.policy_noise}, time);
    window.time = node.window;
    window.noise = (1 + d_scenario.air.interference) * node.rx_gain;
    if (d_watcher)
        d_watcher->sensed(index, window);
    node.station->take(window, window.time.end);
}

} // namespace gr::mcdmac::sim
