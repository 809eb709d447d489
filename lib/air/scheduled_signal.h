#pragma once

#include "air/noise_table.h"
#include "air/radio.h"

namespace gr::mcdmac::air {

// A primary user with a schedule, as one radio hears it: the noise of PrimarySignal, keyed to the
// sample, with short ramps inside each interval.
class ScheduledSignal
{
public:
    // `entry` is an index into Scenario::primary_users.
    ScheduledSignal(const Radio& radio, std::size_t entry);

    void add(std::int64_t block, Sample* out);

private:
    const Radio& d_radio;
    const std::vector<Interval>& d_on;
    NoiseTable d_table;
    std::vector<float> d_fade;
};

} // namespace gr::mcdmac::air
