#include "virtual_usrp/transmit_chain.h"

#include <algorithm>
#include <utility>

namespace gr::mcdmac::virtual_usrp {
namespace {

constexpr std::size_t max_queued_packets = SampleRing::max_emissions / 2;
constexpr std::size_t max_unread_events = 1000 + max_queued_packets;
// Two bursts back to back may overlap by this much through rounding.
constexpr double rounding_s = 2e-9;

} // namespace

TransmitChain::TransmitChain(const AirTime& air, const DeviceClock& clock, const Tuner& tuner,
                             SampleRing ring, ChannelCounters& counters,
                             const TransmitOptions& options)
    : d_air(air), d_clock(clock), d_tuner(tuner), d_ring(ring), d_counters(counters),
      d_options(options)
{
    d_ring.reset();
}

double TransmitChain::room_at_s()
{
    const double now_s = d_air.now_s();
    for (; !d_queued.empty() && d_queued.front().end_s <= now_s; d_queued.pop_front())
        d_queued_s -= d_queued.front().length_s;
    const double rate_hz = d_tuner.get().rate_hz;
    const double buffer_s =
        d_options.buffer_samples > 0 ? d_options.buffer_samples / rate_hz : d_options.buffer_s;
    const bool full = d_queued_s >= std::min(buffer_s, d_ring.capacity() / rate_hz / 4) ||
                      d_queued.size() >= max_queued_packets;
    if (!full || d_queued.size() < 2)
        return 0;
    // Credit comes back in lumps, which spares the host a wake-up for each packet.
    return d_queued[d_queued.size() / 16].end_s;
}

void TransmitChain::send(const TransmitPacket& packet)
{
    const LinkDelay& link = d_options.model->link;
    const double arrival_s = d_air.now_s() + link.least_s + link.draw_jitter_s(d_jitter);
    notice_underflow(arrival_s);
    const bool starts_burst = std::exchange(d_between_bursts, packet.ends_burst);
    d_counters.bursts += starts_burst;
    if (d_state == State::dropping)
        return drop(packet);

    const ChannelTuning tuning = d_tuner.get();
    if (d_state == State::idle) {
        const double earliest_s = std::max(arrival_s, d_end_s);
        const double start_s = packet.time ? d_clock.air_time_s(*packet.time) : earliest_s;
        if (start_s < earliest_s - rounding_s) {
            d_counters.late_bursts += starts_burst;
            report(TransmitEvent::Code::late, earliest_s);
            return drop(packet);
        }
        begin_emission(start_s, tuning);
        d_head_to_cut = std::lround(d_options.cut_head_s * tuning.rate_hz);
        d_state = State::sending;
    } else if (!(tuning == d_emission.tuning)) {
        begin_emission(d_end_s, tuning);
    }
    emit(packet);
    if (packet.ends_burst) {
        d_ring.erase_tail(d_options.cut_tail_samples);
        report(TransmitEvent::Code::burst_ack, d_end_s);
        d_state = State::idle;
    }
}

std::optional<TransmitEvent> TransmitChain::take_event()
{
    const double now_s = d_air.now_s();
    notice_underflow(now_s);
    if (d_events.empty() || d_events.front().air_s > now_s)
        return std::nullopt;
    const TransmitEvent event = d_events.front();
    d_events.pop_front();
    return event;
}

double TransmitChain::next_event_s() const
{
    if (!d_events.empty())
        return d_events.front().air_s;
    return d_state == State::sending ? d_end_s : std::numeric_limits<double>::infinity();
}

void TransmitChain::notice_underflow(double now_s)
{
    if (d_state != State::sending || now_s <= d_end_s)
        return;
    ++d_counters.underflows;
    report(TransmitEvent::Code::underflow, d_end_s);
    d_state = State::dropping;
}

void TransmitChain::report(TransmitEvent::Code kind, double air_s)
{
    if (d_events.size() == max_unread_events)
        d_events.pop_front();
    d_events.push_back({kind, air_s});
}

void TransmitChain::drop(const TransmitPacket& packet)
{
    d_state = d_options.drop_whole_burst && !packet.ends_burst ? State::dropping : State::idle;
}

void TransmitChain::begin_emission(double start_s, const ChannelTuning& tuning)
{
    d_emission = {start_s, tuning, d_clock.speed()};
    d_emission.faults = TransmitFaults::of(*d_options.model, tuning.gain_db);
    d_ring.begin(d_emission);
}

void TransmitChain::emit(const TransmitPacket& packet)
{
    static const std::array<WireSample, max_packet_samples> silence{};
    const std::size_t cut = std::min(d_head_to_cut, packet.count);
    d_head_to_cut -= cut;
    d_ring.append(silence.data(), cut);
    d_ring.append(packet.samples + cut, packet.count - cut);

    d_emission.samples += packet.count;
    d_end_s = d_emission.end_s();
    d_queued.push_back({d_end_s, packet.count / d_emission.tuning.rate_hz});
    d_queued_s += d_queued.back().length_s;
}

} // namespace gr::mcdmac::virtual_usrp
