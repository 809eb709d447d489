#pragma once

#include "virtual_usrp/device_clock.h"
#include "virtual_usrp/link_delay.h"

#include <deque>
#include <optional>

namespace gr::mcdmac::virtual_usrp {

struct StreamCommand {
    enum class Mode { start, stop, count_and_done, count_and_more };

    Mode mode = Mode::start;
    std::uint64_t samples = 0;
    std::optional<Nanos> time;
};

// What the host gets next from a receiver.
struct ReceiveStep {
    enum class Happening { wait, samples, overflow, late_command, broken_chain };

    Happening kind = Happening::wait;
    double air_s = 0; // of the first sample or the fault; for `wait`, when to ask again
    std::size_t count = 0;
    bool ends_burst = false;
};

// One channel's receive control: which samples the host is owed, and when it has been too slow.
class ReceiveControl
{
public:
    ReceiveControl(const AirTime& air, const DeviceClock& clock, double buffer_s,
                   LinkDelay link = {})
        : d_air(air), d_clock(clock), d_buffer_s(buffer_s), d_link_delay_s(link.least_s)
    {
    }

    void resize_buffer(double buffer_s) { d_buffer_s = buffer_s; }

    void command(const StreamCommand& command);
    // Gives `wanted` samples once they have all reached the host, which takes each `delay_s`, or
    // fewer at the end of a stream. If `at_once`, gives those that have arrived.
    ReceiveStep next(std::size_t wanted, double rate_hz, double delay_s, bool at_once);
    // Loses all that is waiting, as an overflow does.
    void skip_to_present();

private:
    struct Pending {
        StreamCommand command;
        double start_s;
        bool late;
    };
    struct Streaming {
        StreamCommand::Mode mode;
        double start_s;
        double rate_hz;
        std::uint64_t given;
        std::optional<std::uint64_t> total;

        double next_s() const { return start_s + given / rate_hz; }
    };

    std::optional<ReceiveStep> start_next(double rate_hz);
    void follow_rate(double rate_hz);

    const AirTime& d_air;
    const DeviceClock& d_clock;
    double d_buffer_s;
    double d_link_delay_s;
    std::deque<Pending> d_pending;
    std::optional<Streaming> d_stream;
    double d_idle_from_s = 0;
    bool d_chained = false;
};

} // namespace gr::mcdmac::virtual_usrp
