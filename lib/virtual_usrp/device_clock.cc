#include "virtual_usrp/device_clock.h"

namespace gr::mcdmac::virtual_usrp {

DeviceClock::DeviceClock(const AirTime& air, Nanos at_air_start, double oscillator_ppm,
                         bool latches_old_time)
    : d_air(air), d_own_speed(1 + oscillator_ppm * 1e-6),
      d_own_pps_phase_s(to_seconds(at_air_start % second)),
      d_latches_old_time(latches_old_time), d_line{0, at_air_start, d_own_speed}
{
}

double DeviceClock::speed() const
{
    const std::lock_guard lock(d_mutex);
    return line_at(d_air.now_s()).speed;
}

Nanos DeviceClock::device_time(double air_s) const
{
    const std::lock_guard lock(d_mutex);
    return line_at(air_s).at(air_s);
}

double DeviceClock::air_time_s(Nanos time) const
{
    const std::lock_guard lock(d_mutex);
    const Line& line = line_at(d_air.now_s());
    return line.air_s + to_seconds(time - line.time) / line.speed;
}

void DeviceClock::set_now(Nanos time)
{
    const std::lock_guard lock(d_mutex);
    d_line = {d_air.now_s(), time, d_line.speed};
    d_from_next_pps.reset();
}

void DeviceClock::set_at_next_pps(Nanos time)
{
    const std::lock_guard lock(d_mutex);
    const double now_s = d_air.now_s();
    d_line = line_at(now_s);
    const double period_s = d_external_pps ? 1 : 1 / d_line.speed;
    d_from_next_pps = {last_pps_s(now_s) + period_s, time, d_line.speed};
}

Nanos DeviceClock::last_pps() const
{
    const std::lock_guard lock(d_mutex);
    const double now_s = d_air.now_s();
    const double pulse_s = last_pps_s(now_s);
    const bool set_at_it = d_from_next_pps && std::abs(pulse_s - d_from_next_pps->air_s) < 0.5;
    return (d_latches_old_time && set_at_it ? d_line : line_at(now_s)).at(pulse_s);
}

void DeviceClock::use_external_reference(bool external)
{
    const std::lock_guard lock(d_mutex);
    const double now_s = d_air.now_s();
    const double speed = external ? 1 : d_own_speed;
    if (speed == d_line.speed)
        return;
    d_line = {now_s, line_at(now_s).at(now_s), speed};
    d_from_next_pps.reset();
}

void DeviceClock::use_external_pps(bool external)
{
    const std::lock_guard lock(d_mutex);
    d_external_pps = external;
}

const DeviceClock::Line& DeviceClock::line_at(double air_s) const
{
    return d_from_next_pps && air_s >= d_from_next_pps->air_s ? *d_from_next_pps : d_line;
}

double DeviceClock::last_pps_s(double air_s) const
{
    if (d_external_pps)
        return std::floor(air_s);
    return (std::floor(air_s * d_line.speed + d_own_pps_phase_s) - d_own_pps_phase_s) /
           d_line.speed;
}

} // namespace gr::mcdmac::virtual_usrp
