#include "virtual_usrp/antenna.h"

namespace gr::mcdmac::virtual_usrp {

Antenna::Antenna(const SharedAir& air, std::size_t node)
    : d_air(air), d_node(node), d_scenario(air.scenario()), d_propagation(d_scenario),
      d_primary_users(d_scenario, air.recordings().timetables)
{
    for (std::size_t sender = 0; sender < d_scenario.nodes.size(); ++sender)
        for (std::size_t radio = 0; radio < radios_per_node; ++radio)
            for (std::size_t channel = 0; channel < channels_per_radio; ++channel)
                d_senders.push_back({sender, air.ring({sender, radio}, channel), 0});
}

void Antenna::tune(const ChannelTuning& tuning, double speed)
{
    if (tuning == d_tuning && speed == d_speed)
        return;
    d_tuning = tuning;
    d_speed = speed;

    // The mixer's faults lie around the LO, so an LO offset takes them away from the centre.
    NodeSpec& node = d_scenario.nodes[d_node];
    node = d_air.scenario().nodes[d_node];
    if (tuning.shift_hz != 0)
        node.dc_offset_db.reset();
    if (std::abs(tuning.shift_hz) >= tuning.rate_hz / 2)
        node.iq_gain_db = node.iq_phase_deg = 0;

    d_receiver.emplace(d_scenario, d_propagation, d_primary_users, d_node,
                       as_set(d_node, tuning, speed), 0, d_air.recordings());
    d_receiver->set_gain_db(tuning.gain_db);
    d_delay_s = link_delay_s + to_seconds(d_receiver->needs(0, 1).end);
}

void Antenna::seek(double start_s, std::size_t count)
{
    // A stream may start between two samples of the receiver, and then stays with the nearer one.
    const double position = start_s * d_tuning.rate_hz * d_speed;
    if (std::abs(position - d_next) >= 0.75)
        d_next = std::llround(position);

    const Interval needed = d_receiver->needs(d_next, count);
    while (d_air.now_s() < to_seconds(needed.end))
        d_air.sleep_until(to_seconds(needed.end));
    collect_emissions(needed);
    d_intact = true;
}

bool Antenna::hear(std::size_t count, air::Sample* out)
{
    d_receiver->render(d_next, count, d_emissions, out);
    add_lo_leakage(d_next, count, out);
    d_next += static_cast<std::int64_t>(count);
    return d_intact;
}

// air::Receiver applies each node's own oscillator error, which an external reference cancels.
air::Tuning Antenna::as_set(std::size_t node, const ChannelTuning& tuning, double speed) const
{
    const double correction = speed / (1 + d_scenario.nodes[node].oscillator_ppm * 1e-6);
    return {tuning.center_hz() * correction, tuning.rate_hz * correction};
}

void Antenna::collect_emissions(Interval time)
{
    d_sources.clear();
    for (Sender& sender : d_senders) {
        sender.ring.find(to_seconds(time.start), to_seconds(time.end), sender.cursor, d_found);
        for (const RingSpan& emission : d_found)
            d_sources.emplace_back(&sender, emission);
    }
    d_emissions.clear();
    for (const auto& source : d_sources) {
        const auto& [sender, emission] = source;
        d_emissions.push_back(
            {sender->node, as_set(sender->node, emission.tuning, emission.speed),
             to_nanos(emission.start_s), static_cast<std::int64_t>(emission.samples),
             emission.tuning.gain_db,
             [this, &source](std::int64_t first, std::size_t count, air::Sample* out) {
                 d_intact &= source.first->ring.read(source.second, first, count, out);
             }});
    }
}

void Antenna::add_lo_leakage(std::int64_t first, std::size_t count, air::Sample* out) const
{
    const NodeSpec& node = d_air.scenario().nodes[d_node];
    const double cycles = -d_tuning.shift_hz / d_tuning.rate_hz;
    if (!node.dc_offset_db || cycles == 0 || std::abs(cycles) >= 0.5)
        return;
    const double level_db =
        air::noise_dbfs + *node.dc_offset_db + node.rx_gain_db + d_tuning.gain_db;
    const std::complex<double> step = std::polar(1.0, 2 * M_PI * cycles);
    std::complex<double> tone =
        std::polar(std::sqrt(from_db(level_db)), 2 * M_PI * std::fmod(cycles * first, 1.0));
    for (std::size_t index = 0; index < count; ++index, tone *= step)
        out[index] += air::Sample(tone);
}

} // namespace gr::mcdmac::virtual_usrp
