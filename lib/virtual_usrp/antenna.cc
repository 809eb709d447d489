#include "virtual_usrp/antenna.h"

#include <algorithm>

namespace gr::mcdmac::virtual_usrp {

Antenna::Antenna(const SharedAir& air, RadioPlace place, std::size_t channel, double link_delay_s)
    : d_air(air), d_node(place.node), d_link_delay_s(link_delay_s), d_scenario(air.scenario()),
      d_propagation(d_scenario), d_primary_users(d_scenario, air.recordings().timetables)
{
    for (std::size_t sender = 0; sender < d_scenario.nodes.size(); ++sender)
        for (std::size_t radio = 0; radio < radios_per_node; ++radio)
            for (std::size_t each = 0; each < channels_per_radio; ++each)
                d_senders.push_back(
                    {sender, air.ring({sender, radio}, each), 0,
                     sender == place.node && radio == place.radio && each == channel});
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
    d_isolated.reset();
    d_delay_s = d_link_delay_s + to_seconds(d_receiver->needs(0, 1).end);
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
    const std::int64_t end = d_next + static_cast<std::int64_t>(count);
    std::int64_t at = d_next;
    for (const Stretch& away : d_switched_away) {
        const std::int64_t first = std::clamp(away.first, at, end);
        const std::int64_t last = std::clamp(away.end, first, end);
        d_receiver->render(at, first - at, d_emissions, out + (at - d_next));
        hear_switched_away(first, last - first, out + (first - d_next));
        at = last;
    }
    d_receiver->render(at, end - at, d_emissions, out + (at - d_next));
    add_lo_leakage(d_next, count, out);
    d_next = end;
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
    d_own_emissions.clear();
    d_switched_away.clear();
    const double rate_hz = d_tuning.rate_hz * d_speed;
    for (const Source& source : d_sources) {
        add_emissions_of(source);
        if (d_shares_port && source.first->on_this_channel)
            d_switched_away.push_back({std::llround(source.second.start_s * rate_hz),
                                       std::llround(source.second.end_s() * rate_hz)});
    }
    if (!d_switched_away.empty())
        std::copy_if(d_emissions.begin(), d_emissions.end(), std::back_inserter(d_own_emissions),
                     [this](const air::Emission& emission) { return emission.node == d_node; });
}

void Antenna::add_emissions_of(const Source& source)
{
    const RingSpan& span = source.second;
    // `shift_hz` is from the sender's LO.
    const auto add = [&](double shift_hz, auto read) {
        ChannelTuning tuning = span.tuning;
        tuning.shift_hz = shift_hz;
        d_emissions.push_back({source.first->node, as_set(source.first->node, tuning, span.speed),
                               to_nanos(span.start_s), static_cast<std::int64_t>(span.samples),
                               tuning.gain_db, read});
    };
    const auto signal = [this, &source](std::int64_t first, std::size_t count, air::Sample* out) {
        d_intact &= source.first->ring.read(source.second, first, count, out);
        source.second.faults.compress(out, count);
        if (source.second.tuning.shift_hz == 0)
            source.second.faults.add_image_and_leakage(out, count);
    };
    add(span.tuning.shift_hz, signal);
    if (span.tuning.shift_hz == 0 || span.faults.image == 0)
        return;
    add(-span.tuning.shift_hz, [signal, image = span.faults.image](
                                   std::int64_t first, std::size_t count, air::Sample* out) {
        signal(first, count, out);
        for (std::size_t index = 0; index < count; ++index)
            out[index] = image * std::conj(out[index]);
    });
    add(0, [leakage = span.faults.leakage](std::int64_t, std::size_t count, air::Sample* out) {
        std::fill_n(out, count, leakage);
    });
}

void Antenna::hear_switched_away(std::int64_t first, std::size_t count, air::Sample* out)
{
    if (!d_isolated) {
        Scenario without_users = d_scenario;
        without_users.primary_users.clear();
        Isolated& isolated = d_isolated.emplace(std::move(without_users));
        air::Recordings recordings;
        recordings.noise = d_air.recordings().noise;
        isolated.receiver.emplace(isolated.scenario, d_propagation, isolated.primary_users, d_node,
                                  as_set(d_node, d_tuning, d_speed), 0, recordings);
        isolated.receiver->set_gain_db(d_tuning.gain_db);
    }
    d_isolated->receiver->render(first, count, d_own_emissions, out);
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
