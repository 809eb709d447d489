#pragma once

#include "common/units.h"
#include "virtual_usrp/air_time.h"

#include <algorithm>
#include <condition_variable>

namespace gr::mcdmac::virtual_usrp {

// The time-out of a streaming call. It runs on the air's time while something is on its way, so
// that programs work unchanged in slow motion, and otherwise on the host's, so that they stop
// promptly.
class Timeout
{
public:
    Timeout(const AirTime& air, double timeout_s)
        : d_air(air), d_air_end_s(air.now_s() + timeout_s),
          d_host_end(std::chrono::steady_clock::now() +
                     std::chrono::nanoseconds(to_nanos(std::min(timeout_s, 1e6))))
    {
    }

    // `due_s` is infinite if nothing is on its way.
    bool expired(double due_s) const
    {
        return std::isinf(due_s) ? std::chrono::steady_clock::now() >= d_host_end
                                 : d_air.now_s() >= d_air_end_s;
    }

    void wait(double due_s, std::condition_variable& change,
              std::unique_lock<std::mutex>& lock) const
    {
        if (std::isinf(due_s))
            change.wait_until(lock, d_host_end);
        else
            change.wait_for(lock, d_air.host_time_until(std::min(due_s, d_air_end_s)));
    }

private:
    const AirTime& d_air;
    double d_air_end_s;
    std::chrono::steady_clock::time_point d_host_end;
};

} // namespace gr::mcdmac::virtual_usrp
