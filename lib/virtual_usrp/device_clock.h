#pragma once

#include "common/units.h"
#include "virtual_usrp/air_time.h"

#include <mutex>
#include <optional>

namespace gr::mcdmac::virtual_usrp {

// A radio's oscillator and the time register that it drives. Thread-safe.
class DeviceClock
{
public:
    DeviceClock(const AirTime& air, Nanos at_air_start, double oscillator_ppm,
                bool latches_old_time = false);

    // How fast the oscillator runs: 1 is exact.
    double speed() const;
    Nanos now() const { return device_time(d_air.now_s()); }
    Nanos device_time(double air_s) const;
    double air_time_s(Nanos time) const;

    void set_now(Nanos time);
    void set_at_next_pps(Nanos time);
    Nanos last_pps() const;

    // The external reference is exact, and the external pulse comes at the air's whole seconds.
    void use_external_reference(bool external);
    void use_external_pps(bool external);

private:
    struct Line {
        double air_s;
        Nanos time;
        double speed;

        Nanos at(double when_s) const { return time + to_nanos((when_s - air_s) * speed); }
    };

    const Line& line_at(double air_s) const;
    double last_pps_s(double air_s) const;

    const AirTime& d_air;
    const double d_own_speed;
    const double d_own_pps_phase_s;
    const bool d_latches_old_time;
    mutable std::mutex d_mutex;
    Line d_line;
    std::optional<Line> d_from_next_pps;
    bool d_external_pps = false;
};

} // namespace gr::mcdmac::virtual_usrp
