#include "bench_network.h"

namespace gr::mcdmac::mac {

INSTANTIATE_TEST_SUITE_P(Mac, EitherAccess, testing::Values(Access::burst, Access::cycles));

Params usrp_params(Access access)
{
    Scenario scenario;
    scenario.mac.access = access;
    return mac_params(scenario);
}

Params paper_params()
{
    Scenario scenario;
    scenario.profile = Profile::paper;
    scenario.mac.tolerated_interference = 0;
    scenario.band.data_hz.assign(6, scenario.band.control_hz);
    return mac_params(scenario);
}

Packet numbered_packet(NodeId to, std::uint32_t number, std::size_t bytes)
{
    Packet packet{to, 0, false, Bytes(bytes)};
    Random random(number);
    for (std::size_t index = 0; index < bytes; ++index)
        packet.bytes[index] = index < 4 ? number >> (8 * index) : random.bits();
    return packet;
}

void BenchNetwork::Node::transmit(Burst burst)
{
    const auto to_bench = [this](Interval& time) {
        time = {bench_time(time.start), bench_time(time.end)};
    };
    to_bench(burst.time);
    for (BurstFrame& frame : burst.frames)
        to_bench(frame.time);
    constexpr Nanos drift = microsecond;
    EXPECT_GE(burst.time.start + drift, network->now() + params.turnaround) << name_of(burst.type);
    EXPECT_GE(burst.time.start + drift, transmitter_free) << name_of(burst.type);
    transmitter_free = burst.time.end + params.burst_gap;
    network->carry(id, burst);
    bursts.push_back(std::move(burst));
}

std::vector<Burst> BenchNetwork::Node::sent(FrameType type) const
{
    std::vector<Burst> matching;
    for (const Burst& burst : bursts)
        if (burst.type == type)
            matching.push_back(burst);
    return matching;
}

std::size_t BenchNetwork::Node::count(TxStatus status) const
{
    return std::count_if(outcomes.begin(), outcomes.end(),
                         [&](const Outcome& outcome) { return outcome.status == status; });
}

std::size_t BenchNetwork::Node::count(DropReason reason) const
{
    return std::count_if(outcomes.begin(), outcomes.end(), [&](const Outcome& outcome) {
        return outcome.is_lost() && outcome.reason == reason;
    });
}

Nanos BenchNetwork::Node::local(Nanos time) const
{
    return clock_start + time + std::llround(time * ppm * 1e-6);
}

Nanos BenchNetwork::Node::bench_time(Nanos local_time) const
{
    return std::llround((local_time - clock_start) / (1 + ppm * 1e-6));
}

BenchNetwork::BenchNetwork(Params params, std::uint64_t seed)
    : hidden_gain(params.data_hz.size(), 1), d_params(std::move(params)), d_random(seed)
{
}

BenchNetwork::Node& BenchNetwork::add(NodeId id, Nanos clock_start, double ppm)
{
    d_nodes[id].clock_start = clock_start;
    d_nodes[id].ppm = ppm;
    return add(id, d_params);
}

BenchNetwork::Node& BenchNetwork::add(NodeId id, const Params& params)
{
    Node& node = d_nodes[id];
    node.network = this;
    node.params = params;
    node.id = id;
    node.busy.assign(params.data_hz.size(), false);
    restart(id);
    sense(node);
    return node;
}

void BenchNetwork::restart(NodeId id)
{
    Node& node = d_nodes.at(id);
    node.transmitter_free = d_now;
    const Identity identity{id, d_random.bits(), d_random.bits()};
    node.listener = std::make_unique<Listener>(node.params, identity, node.local(d_now));
    node.engine = std::make_unique<Engine>(node.params, identity, node.local(d_now),
                                           node.listener->view(), node);
}

void BenchNetwork::link(NodeId a, NodeId b, double gain) { d_gains[std::minmax(a, b)] = gain; }

std::optional<DropReason> BenchNetwork::submit(NodeId from, Packet packet)
{
    Node& node = d_nodes.at(from);
    node.engine->advance(node.local(d_now));
    return node.engine->submit(std::move(packet));
}

void BenchNetwork::fill(NodeId from, NodeId to, int packets, std::size_t bytes)
{
    while (packets--)
        submit(from, numbered_packet(to, d_nodes.at(from).count(TxStatus::accepted), bytes));
}

template <typename Report>
void BenchNetwork::feed(Node& node, const Report& report)
{
    node.engine->advance(node.local(d_now) - 1);
    if (const std::optional<Event> event = node.listener->take(report))
        node.engine->observe(*event);
}

void BenchNetwork::inject(NodeId to, const Bytes& bytes, int channel, double gain)
{
    Node& node = d_nodes.at(to);
    const Nanos end = node.local(d_now);
    feed(node, Reception{{{end - millisecond, end}, channel, gain, gain}, true, bytes, nullptr});
}

// Windows run back to back, as the real detector's do.
void BenchNetwork::sense(Node& node)
{
    const Nanos start = d_now;
    d_agenda.emplace(start + millisecond, [this, &node, start] {
        feed(node, SensingWindow{{node.local(start), node.local(d_now)}, 1, node.busy});
        sense(node);
    });
}

void BenchNetwork::carry(NodeId from, const Burst& burst)
{
    for (auto& [id, node] : d_nodes) {
        const auto gain = d_gains.find(std::minmax(from, id));
        if (gain != d_gains.end())
            for (const BurstFrame& frame : burst.frames)
                carry_frame(node, burst.type, frame, gain->second);
    }
}

void BenchNetwork::carry_frame(Node& to, FrameType type, const BurstFrame& frame, double gain)
{
    const bool is_control = frame.channel == control_channel;
    if (!is_control)
        gain *= frequency_gain(d_params, frame.channel) * hidden_gain[frame.channel];
    const double snr = frame.power * gain * 1.001; // for the rounding of powers in a grant
    if (snr < d_params.mcs_table[0].snr)
        return;

    Reception reception{{frame.time, frame.channel, frame.power * gain, snr},
                        snr >= d_params.mcs_table[frame.mcs].snr,
                        frame.bytes,
                        nullptr};
    for (const Nanos delay : tamper ? tamper(to.id, type, reception) : std::vector<Nanos>{0})
        d_agenda.emplace(frame.time.end + delay, [this, &to, reception, delay]() mutable {
            Interval& time = reception.signal.time;
            time = {to.local(time.start + delay), to.local(time.end + delay)};
            feed(to, reception);
        });
    if (!is_control)
        return;
    const auto change_carrier = [this, &to](int change) {
        to.carriers += change;
        feed(to, Carrier{to.local(d_now), to.carriers > 0});
    };
    d_agenda.emplace(frame.time.start + microsecond, [=] { change_carrier(1); });
    d_agenda.emplace(frame.time.end, [=] { change_carrier(-1); });
}

void BenchNetwork::run_for(Nanos duration)
{
    const Nanos end = d_now + duration;
    for (;;) {
        Node* first = nullptr;
        Nanos next = d_agenda.begin()->first;
        for (auto& [id, node] : d_nodes) {
            const Nanos timer = node.engine->next_timer();
            if (timer != never && node.bench_time(timer) < next) {
                next = node.bench_time(timer);
                first = &node;
            }
        }
        if (next > end)
            break;
        d_now = std::max(d_now, next);
        if (first)
            first->engine->advance(first->engine->next_timer());
        else
            d_agenda.extract(d_agenda.begin()).mapped()();
    }
    d_now = end;
}

} // namespace gr::mcdmac::mac
