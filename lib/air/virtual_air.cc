#include "air/virtual_air.h"

#include "air/block_filter.h"
#include "air/fading.h"
#include "common/input_error.h"
#include "phy/waveform.h"
#include "scenario/profiles.h"

#include <algorithm>
#include <utility>

namespace gr::mcdmac::air {
namespace {

// A thread comes up for air this often, so that it can be stopped.
constexpr std::chrono::milliseconds longest_wait{50};
// The end of a node's burst is padding, and is not waited for. So a filter on the way, which keeps
// its last samples until more come, does not hold up the air.
constexpr double unawaited_tail_s = phy::burst_tail_s / 5;

void check_position(std::array<double, 2> position_m)
{
    if (!std::isfinite(position_m[0]) || !std::isfinite(position_m[1]))
        throw InputError("a position must be two finite numbers of metres");
}

} // namespace

VirtualAir::VirtualAir(Scenario given, const Patches& patches)
    : AirLayout(std::move(given), patches), d_turnaround(mac_params(scenario()).turnaround),
      d_recordings(load_recordings(scenario())), d_propagation(scenario()),
      d_streamed_users_m(patches.primary_users_m),
      d_primary_users(scenario(), d_recordings.timetables), d_ports(ports()), d_taps(links()),
      d_done_at(scenario().nodes.size(), never), d_record(d_primary_users, scenario())
{
    check_fading(scenario());
    if (const std::optional<double> duration_s = scenario().duration_s)
        d_end = to_nanos(*duration_s);
    for (std::size_t port = 0; port < ports(); ++port) {
        const std::size_t node = port / radios();
        d_ports[port].receiver =
            std::make_unique<Receiver>(scenario(), d_propagation, d_primary_users, node,
                                       tuning(port), to_nanos(node_at(port).start_s), d_recordings);
        const Nanos first_promise =
            first_device_time(port) + d_turnaround - to_nanos(phy::burst_lead_s);
        d_inputs.push_back(
            {SentBursts(scenario(), node, tuning(port), true_time(port, first_promise))});
    }
    for (std::size_t number = 0; number < links(); ++number)
        d_inputs.push_back(
            {SentBursts::returned(scenario(), link(number).from_port / radios(), tuning(0))});
    for (const std::array<double, 2>& position_m : d_streamed_users_m) {
        check_position(position_m);
        d_inputs.push_back({SentBursts::of_primary_user(scenario().band, tuning(0))});
    }
    knowledge_grew();
}

void VirtualAir::begin_burst(std::size_t port, Nanos device_time, std::int64_t length)
{
    const Nanos start = true_time(port, device_time);
    const std::lock_guard lock(d_mutex);
    Input& input = d_inputs[port];
    if (input.promised)
        length -= std::min<std::int64_t>(
            length, std::llround(unawaited_tail_s * tuning(port).sample_rate_hz));
    if (input.sent.begin(start, length))
        input.wasted = 0;
    else if (start < d_end)
        ++d_late_bursts;
    knowledge_grew();
}

std::optional<std::size_t> VirtualAir::send(std::size_t number, const Sample* samples,
                                            std::size_t count)
{
    Input& input = d_inputs[number];
    SentBursts& sent = input.sent;
    std::unique_lock lock(d_mutex);
    if (!d_room_made.wait_for(lock, longest_wait, [&] { return d_ended || !far_ahead(input); }))
        return 0;
    // A node ends by itself, and others may be reading its bursts. A stock source may never end.
    if (d_ended)
        return input.promised ? std::optional(count) : std::nullopt;
    const std::int64_t kept = std::min(static_cast<std::int64_t>(count), sent.awaited());
    input.wasted += static_cast<std::int64_t>(count) - (sent.is_late() ? 0 : kept);
    if (!input.promised && static_cast<double>(input.wasted) > sent.true_rate_hz()) {
        d_failure = port_hold_up(number);
        d_end = std::min(d_end, d_elapsed);
        return std::nullopt;
    }
    if (kept == 0)
        return count;
    lock.unlock();
    auto piece = std::make_shared<const std::vector<Sample>>(samples, samples + kept);
    lock.lock();
    sent.append(std::move(piece), d_record);
    knowledge_grew();
    return count;
}

void VirtualAir::promise(std::size_t port, std::uint64_t bursts, Nanos device_time)
{
    const Nanos until = true_time(port, device_time);
    const std::lock_guard lock(d_mutex);
    d_inputs[port].sent.promise(bursts, until);
    d_inputs[port].promised = true;
    knowledge_grew();
}

void VirtualAir::node_done(std::size_t node, Nanos device_time)
{
    const std::lock_guard lock(d_mutex);
    d_done_at[node] = true_time(node * radios(), device_time);
    Nanos last = 0;
    for (std::size_t each = 0; each < d_done_at.size(); ++each)
        if (d_awaited_nodes.empty() || d_awaited_nodes.count(each))
            last = std::max(last, d_done_at[each]);
    if (last != never)
        d_end = std::min(d_end, last + d_turnaround);
}

void VirtualAir::await_node(std::size_t node)
{
    const std::lock_guard lock(d_mutex);
    d_awaited_nodes.insert(node);
}

void VirtualAir::end_now()
{
    const std::lock_guard lock(d_mutex);
    d_end = std::min(d_end, d_elapsed);
}

void VirtualAir::stop_sending(std::size_t input)
{
    const std::lock_guard lock(d_mutex);
    d_inputs[input].sent.close();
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
    lock.unlock();
    {
        const std::shared_lock world(d_world_mutex);
        lock.lock();
        const std::vector<Emission> emissions =
            heard_by(port_number / radios(), port.receiver->needs(port.position, count));
        lock.unlock();
        port.receiver->render(port.position, count, emissions, out);
    }
    lock.lock();
    port.position += static_cast<std::int64_t>(count);
    receivers_moved();
    return count;
}

std::vector<Emission> VirtualAir::heard_by(std::size_t node, Interval time) const
{
    std::vector<Emission> emissions;
    for (std::size_t input = 0; input < inputs(); ++input) {
        std::size_t added = emissions.size();
        if (hears(node, input))
            d_inputs[input].sent.collect(time, emissions);
        for (; added < emissions.size(); ++added)
            emissions[added].gain_db = gain_db(input, node);
    }
    return emissions;
}

// That of an Emission.
double VirtualAir::gain_db(std::size_t input, std::size_t node) const
{
    if (input < ports())
        return 0;
    if (input < first_user_input())
        return to_db(std::pow(phy::max_power_amplitude, 2));
    const auto [x_m, y_m] = d_streamed_users_m[input - first_user_input()];
    const auto [node_x_m, node_y_m] = d_propagation.position_m(node);
    return to_db(d_propagation.snr_at(std::hypot(x_m - node_x_m, y_m - node_y_m)));
}

std::optional<std::size_t> VirtualAir::tap(std::size_t number, Sample* out, std::size_t most)
{
    std::int64_t& position = d_taps[number].position;
    const SentBursts& sent = d_inputs[link(number).from_port].sent;
    const double rate_hz = sent.true_rate_hz();
    const auto ready = [&] {
        const double known = std::floor(to_seconds(sent.known_until()) * rate_hz) - 1;
        return static_cast<std::size_t>(
            std::clamp(known - static_cast<double>(position), 0.0, static_cast<double>(most)));
    };
    std::unique_lock lock(d_mutex);
    d_more_sent.wait_for(lock, longest_wait, [&] { return d_ended || ready() > 0; });
    if (d_ended)
        return std::nullopt;
    const std::size_t count = ready();
    const std::int64_t first = std::exchange(position, position + static_cast<std::int64_t>(count));
    std::vector<Emission> bursts;
    sent.collect({to_nanos(static_cast<double>(first - 1) / rate_hz),
                  to_nanos(static_cast<double>(position + 1) / rate_hz)},
                 bursts);
    lock.unlock();

    std::fill_n(out, count, Sample{});
    std::vector<Sample> samples(bursts.empty() ? 0 : count);
    for (const Emission& burst : bursts) {
        burst.read_padded(first - std::llround(to_seconds(burst.start) * rate_hz), count,
                          samples.data());
        add_scaled(samples.data(), 1 / phy::max_power_amplitude, count, out);
    }
    return count;
}

void VirtualAir::stop_tapping(std::size_t link)
{
    const std::lock_guard lock(d_mutex);
    d_taps[link].tapping = false;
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

Nanos VirtualAir::time_reached(const Port& port) const
{
    return port.position >= end_position(port) ? d_end : port.receiver->time_of(port.position);
}

// Such a sender holds nobody up, and waits so that memory stays small.
bool VirtualAir::far_ahead(const Input& input) const
{
    const Nanos known = input.sent.known_until();
    return known != never && known > d_elapsed + std::max(3 * d_turnaround, 15 * millisecond);
}

void VirtualAir::knowledge_grew()
{
    Nanos horizon = never;
    for (const Input& input : d_inputs)
        horizon = std::min(horizon, input.sent.audible_until());
    d_more_sent.notify_all();
    if (std::exchange(d_horizon, horizon) != horizon)
        d_horizon_moved.notify_all();
}

void VirtualAir::receivers_moved()
{
    Nanos slowest = never;
    Nanos furthest = 0;
    Nanos needed = never;
    for (const Port& port : d_ports) {
        const Nanos time = time_reached(port);
        furthest = std::max(furthest, time);
        if (port.receiving) {
            slowest = std::min(slowest, time);
            needed = std::min(needed, port.receiver->needs(port.position, 0).start);
        }
    }
    d_ended = slowest == never;
    d_elapsed = std::min(d_ended ? furthest : slowest, d_end);
    for (std::size_t number = 0; number < links(); ++number)
        if (d_taps[number].tapping)
            needed =
                std::min(needed, to_nanos(static_cast<double>(d_taps[number].position - 1) /
                                          d_inputs[link(number).from_port].sent.true_rate_hz()));
    for (Input& input : d_inputs)
        input.sent.forget_before(std::min(needed, d_horizon));
    if (std::min(d_elapsed, d_horizon) > d_settled + second + 100 * millisecond)
        d_record.settle(d_settled = std::min(d_elapsed, d_horizon) - second);
    if (d_ended || std::any_of(d_inputs.begin(), d_inputs.end(), [&](const Input& input) {
            return input.sent.awaited() > 0 && !far_ahead(input);
        }))
        d_room_made.notify_all();
}

bool VirtualAir::ended() const
{
    const std::lock_guard lock(d_mutex);
    return d_ended;
}

std::string VirtualAir::failure() const
{
    const std::lock_guard lock(d_mutex);
    return d_failure;
}

void VirtualAir::move(std::size_t node, std::array<double, 2> position_m)
{
    check_position(position_m);
    const std::lock_guard world(d_world_mutex);
    d_propagation.move(node, position_m);
}

void VirtualAir::move_primary_user(std::size_t user, std::array<double, 2> position_m)
{
    check_position(position_m);
    const std::lock_guard world(d_world_mutex);
    d_streamed_users_m.at(user) = position_m;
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

Nanos VirtualAir::elapsed_at(std::size_t port) const
{
    const std::lock_guard lock(d_mutex);
    return d_ports[port].position > 0 ? time_reached(d_ports[port]) : d_elapsed;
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
