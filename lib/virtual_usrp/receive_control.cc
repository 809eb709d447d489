#include "virtual_usrp/receive_control.h"

#include <algorithm>
#include <utility>

namespace gr::mcdmac::virtual_usrp {

void ReceiveControl::command(const StreamCommand& command)
{
    const double arrival_s = d_air.now_s() + d_link_delay_s;
    const double start_s = command.time ? d_clock.air_time_s(*command.time) : arrival_s;
    d_pending.push_back({command, start_s, start_s < arrival_s});
}

ReceiveStep ReceiveControl::next(std::size_t wanted, double rate_hz, double delay_s, bool at_once)
{
    using Happening = ReceiveStep::Happening;
    if (!d_stream)
        if (const std::optional<ReceiveStep> step = start_next(rate_hz))
            return *step;
    follow_rate(rate_hz);
    Streaming& stream = *d_stream;

    // Any command ends a continuous stream.
    if (!stream.total && !d_pending.empty()) {
        // An untimed stop leaves nothing on its way, for a later stream to begin with.
        const Pending& stop = d_pending.front();
        const double end_s = stop.start_s - (stop.command.time ? 0 : d_link_delay_s + delay_s);
        const double until_end = (end_s - stream.start_s) * rate_hz;
        stream.total = std::max<double>(std::floor(until_end), stream.given + (until_end > 0));
        if (*stream.total == 0) {
            d_stream.reset();
            return {Happening::wait, 0};
        }
    }
    const double left = stream.total ? *stream.total - stream.given : HUGE_VAL;
    const double first_s = stream.next_s();
    const double arrived = std::min(left, (d_air.now_s() - delay_s - first_s) * rate_hz);
    if (arrived > std::max<double>(d_buffer_s * rate_hz, 2.0 * wanted)) {
        skip_to_present();
        return {Happening::overflow, first_s};
    }
    double count = std::min<double>(wanted, left);
    if (at_once && arrived >= 1)
        count = std::min(count, std::floor(arrived));
    if (arrived < count)
        return {Happening::wait, first_s + count / rate_hz + delay_s};

    stream.given += static_cast<std::uint64_t>(count);
    ReceiveStep step{Happening::samples, first_s, static_cast<std::size_t>(count)};
    if (count == left) {
        d_chained = stream.mode == StreamCommand::Mode::count_and_more;
        step.ends_burst = !d_chained;
        d_idle_from_s = stream.next_s();
        d_stream.reset();
    }
    return step;
}

void ReceiveControl::skip_to_present()
{
    if (!d_stream)
        return;
    // UHD restarts a continuous stream after an overflow, and no other.
    if (d_stream->total) {
        d_stream.reset();
        return;
    }
    const double behind_s = std::max(0.0, d_air.now_s() - d_stream->next_s());
    d_stream->given += static_cast<std::uint64_t>(behind_s * d_stream->rate_hz);
}

// Gives a step if there is no stream to read yet.
std::optional<ReceiveStep> ReceiveControl::start_next(double rate_hz)
{
    using Happening = ReceiveStep::Happening;
    const bool chained = std::exchange(d_chained, false);
    if (chained && (d_pending.empty() || d_pending.front().start_s > d_idle_from_s))
        return ReceiveStep{Happening::broken_chain, d_idle_from_s};

    while (!d_pending.empty()) {
        const Pending next = d_pending.front();
        d_pending.pop_front();
        const StreamCommand& command = next.command;
        const bool counted = command.mode != StreamCommand::Mode::start;
        if (command.mode == StreamCommand::Mode::stop || (counted && command.samples == 0))
            continue;
        if (next.late || (command.time && next.start_s < d_idle_from_s - 1 / rate_hz))
            return ReceiveStep{Happening::late_command, d_air.now_s()};
        d_stream = {command.mode, std::max(next.start_s, d_idle_from_s), rate_hz, 0,
                    counted ? std::optional(command.samples) : std::nullopt};
        return std::nullopt;
    }
    return ReceiveStep{Happening::wait, HUGE_VAL};
}

void ReceiveControl::follow_rate(double rate_hz)
{
    Streaming& stream = *d_stream;
    if (stream.rate_hz == rate_hz)
        return;
    stream.start_s = stream.next_s();
    if (stream.total)
        *stream.total -= stream.given;
    stream.given = 0;
    stream.rate_hz = rate_hz;
}

} // namespace gr::mcdmac::virtual_usrp
