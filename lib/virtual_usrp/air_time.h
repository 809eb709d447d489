#pragma once

#include <chrono>

namespace gr::mcdmac::virtual_usrp {

// The air's true time, in seconds from its start.
class AirTime
{
public:
    virtual ~AirTime() = default;

    virtual double now_s() const = 0;
    // May return early, so callers look at the time again.
    virtual void sleep_until(double time_s) const = 0;
    // How long the host takes to get there.
    virtual std::chrono::nanoseconds host_time_until(double time_s) const = 0;
    // False once the air has gone.
    virtual bool alive() const = 0;
};

} // namespace gr::mcdmac::virtual_usrp
