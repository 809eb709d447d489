#include "air/virtual_air.h"

#include "air/fading.h"
#include "common/input_error.h"
#include "phy/waveform.h"
#include "scenario/profiles.h"
#include "sim/node_clock.h"

#include <algorithm>
#include <utility>

namespace gr::mcdmac::air {
namespace {

// A thread comes up for air this often, so that it can be stopped.
constexpr std::chrono::milliseconds longest_wait{50};

} // namespace

VirtualAir::VirtualAir(Scenario scenario)
    : d_scenario(std::move(scenario)), d_radios(mac_params(d_scenario).radios),
      d_turnaround(mac_params(d_scenario).turnaround), d_recordings(load_recordings(d_scenario)),
      d_propagation(d_scenario), d_primary_users(d_scenario, d_recordings.timetables),
      d_ports(d_scenario.nodes.size() * d_radios), d_done_at(d_scenario.nodes.size(), never),
      d_record(d_primary_users, d_scenario.band.data_hz.size()),
      d_end(d_scenario.duration_s ? to_nanos(*d_scenario.duration_s) : never)
{
    if (d_ports.empty())
        throw InputError("the Medium needs a scenario with nodes");
    check_fading(d_scenario);
    for (std::size_t port = 0; port < ports(); ++port) {
        const std::size_t node = port / d_radios;
        const Nanos start = to_nanos(d_scenario.nodes[node].start_s);
        d_ports[port].receiver = std::make_unique<Receiver>(
            d_scenario, d_propagation, d_primary_users, node, tuning(port), start, d_recordings);
        const Nanos first_promise =
            first_device_time(port) + d_turnaround - to_nanos(phy::burst_lead_s);
        d_ports[port].sent = std::make_unique<SentBursts>(
            d_scenario, node, tuning(port),
            sim::NodeClock(d_scenario.nodes[node]).true_time(first_promise));
    }
    knowledge_grew();
}

Tuning VirtualAir::tuning(std::size_t port) const
{
    const Band band = port % d_radios == 0 ? d_scenario.band : control_radio_band(d_scenario.band);
    return {band.center_hz, band.sample_rate_hz};
}

std::optional<std::size_t> VirtualAir::node_with(int id) const
{
    for (std::size_t node = 0; node < d_scenario.nodes.size(); ++node)
        if (d_scenario.nodes[node].id == id)
            return node;
    return std::nullopt;
}

Nanos VirtualAir::first_device_time(std::size_t port) const
{
    const NodeSpec& node = d_scenario.nodes[port / d_radios];
    return sim::NodeClock(node).device_time(to_nanos(node.start_s));
}

void VirtualAir::begin_burst(std::size_t port, Nanos device_time, std::int64_t length)
{
    const Nanos start = sim::NodeClock(d_scenario.nodes[port / d_radios]).true_time(device_time);
    const std::lock_guard lock(d_mutex);
    if (!d_ports[port].sent->begin(start, length) && start < d_end)
        ++d_late_bursts;
    knowledge_grew();
}

std::size_t VirtualAir::send(std::size_t port, const Sample* samples, std::size_t count)
{
    SentBursts& sent = *d_ports[port].sent;
    std::unique_lock lock(d_mutex);
    if (!d_room_made.wait_for(lock, longest_wait,
                              [&] { return d_ended || !far_ahead(d_ports[port]); }))
        return 0;
    if (d_ended || sent.awaited() == 0)
        return count;
    count = std::min<std::size_t>(count, sent.awaited());
    lock.unlock();
    auto piece = std::make_shared<const std::vector<Sample>>(samples, samples + count);
    lock.lock();
    sent.append(std::move(piece), d_record);
    knowledge_grew();
    return count;
}

void VirtualAir::promise(std::size_t port, std::uint64_t bursts, Nanos device_time)
{
    const Nanos until = sim::NodeClock(d_scenario.nodes[port / d_radios]).true_time(device_time);
    const std::lock_guard lock(d_mutex);
    d_ports[port].sent->promise(bursts, until);
    d_ports[port].promised = true;
    knowledge_grew();
}

void VirtualAir::node_done(std::size_t node, Nanos device_time)
{
    const std::lock_guard lock(d_mutex);
    d_done_at[node] = sim::NodeClock(d_scenario.nodes[node]).true_time(device_time);
    const Nanos last = *std::max_element(d_done_at.begin(), d_done_at.end());
    if (last != never)
        d_end = std::min(d_end, last + d_turnaround);
}

void VirtualAir::stop_sending(std::size_t port)
{
    const std::lock_guard lock(d_mutex);
    d_ports[port].sent->close();
    knowledge_grew();
}

std::optional<std::size_t> VirtualAir::receive(std::size_t port_number, Sample* out,
                                               std::size_t most)
{
    Port& port = d_ports[port_number];
    const auto limit = [&] {
        return std::min(port.receiver->renderable_before(d_horizon), end_position(port));
    };
    std::unique_lock lock(d_mutex);
    if (port.position >= end_position(port))
        return std::nullopt;
    if (!d_horizon_moved.wait_for(lock, longest_wait, [&] { return limit() > port.position; }))
        return 0;
    const std::size_t count = std::min<std::size_t>(most, limit() - port.position);
    std::vector<Emission> emissions;
    for (const Port& sender : d_ports)
        sender.sent->collect(port.receiver->needs(port.position, count), emissions);
    lock.unlock();
    {
        const std::shared_lock world(d_world_mutex);
        port.receiver->render(port.position, count, emissions, out);
    }
    lock.lock();
    port.position += static_cast<std::int64_t>(count);
    receivers_moved();
    return count;
}

void VirtualAir::stop_receiving(std::size_t port)
{
    const std::lock_guard lock(d_mutex);
    d_ports[port].receiving = false;
    receivers_moved();
}

std::int64_t VirtualAir::end_position(const Port& port) const
{
    return d_end == never ? std::numeric_limits<std::int64_t>::max()
                          : port.receiver->samples_before(d_end);
}

// Such a sender holds nobody up, and waits so that memory stays small.
bool VirtualAir::far_ahead(const Port& port) const
{
    const Nanos known = port.sent->known_until();
    return known != never && known > d_elapsed + std::max(3 * d_turnaround, 15 * millisecond);
}

void VirtualAir::knowledge_grew()
{
    Nanos horizon = never;
    for (const Port& port : d_ports)
        horizon = std::min(horizon, port.sent->known_until());
    if (std::exchange(d_horizon, horizon) != horizon)
        d_horizon_moved.notify_all();
}

void VirtualAir::receivers_moved()
{
    Nanos slowest = never;
    Nanos furthest = 0;
    Nanos needed = never;
    for (const Port& port : d_ports) {
        const Nanos time =
            port.position >= end_position(port) ? d_end : port.receiver->time_of(port.position);
        furthest = std::max(furthest, time);
        if (port.receiving) {
            slowest = std::min(slowest, time);
            needed = std::min(needed, port.receiver->needs(port.position, 0).start);
        }
    }
    d_ended = slowest == never;
    d_elapsed = std::min(d_ended ? furthest : slowest, d_end);
    for (Port& port : d_ports)
        port.sent->forget_before(std::min(needed, d_horizon));
    if (std::min(d_elapsed, d_horizon) > d_settled + second + 100 * millisecond)
        d_record.settle(d_settled = std::min(d_elapsed, d_horizon) - second);
    if (d_ended || std::any_of(d_ports.begin(), d_ports.end(), [&](const Port& port) {
            return port.sent->awaited() > 0 && !far_ahead(port);
        }))
        d_room_made.notify_all();
}

bool VirtualAir::ended() const
{
    const std::lock_guard lock(d_mutex);
    return d_ended;
}

std::optional<mac::NodeId> VirtualAir::mute_node() const
{
    const std::lock_guard lock(d_mutex);
    for (std::size_t port = 0; port < ports(); ++port)
        if (!d_ports[port].promised && d_ports[port].sent->known_until() == d_horizon)
            return d_scenario.nodes[port / d_radios].id;
    return std::nullopt;
}

void VirtualAir::move(std::size_t node, std::array<double, 2> position_m)
{
    const std::lock_guard world(d_world_mutex);
    d_propagation.move(node, position_m);
}

void VirtualAir::set_primary_busy(double share)
{
    const std::lock_guard world(d_world_mutex);
    const std::lock_guard lock(d_mutex);
    Nanos heard = 0;
    for (const Port& port : d_ports)
        if (port.position > 0)
            heard = std::max(heard, port.receiver->time_of(port.position));
    d_primary_users.set_busy(share, heard);
}

Nanos VirtualAir::elapsed() const
{
    const std::lock_guard lock(d_mutex);
    return d_elapsed;
}

std::uint64_t VirtualAir::late_bursts() const
{
    const std::lock_guard lock(d_mutex);
    return d_late_bursts;
}

std::vector<sim::ChannelUse> VirtualAir::channel_use(Nanos end) const
{
    const std::lock_guard lock(d_mutex);
    return d_record.use(std::max(end, d_settled));
}

sim::PrimaryUsers VirtualAir::primary_users() const
{
    const std::lock_guard lock(d_mutex);
    return d_primary_users;
}

} // namespace gr::mcdmac::air
