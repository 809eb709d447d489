#pragma once

#include "virtual_usrp/air_time.h"

namespace gr::mcdmac::virtual_usrp {

struct ManualTime final : AirTime {
    double time_s = 0;

    double now_s() const override { return time_s; }
    void sleep_until(double) const override {}
    std::chrono::nanoseconds host_time_until(double) const override { return {}; }
    bool alive() const override { return true; }
};

} // namespace gr::mcdmac::virtual_usrp
