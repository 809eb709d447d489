#pragma once

#include "air/emission.h"
#include "scenario/scenario.h"

#include <memory>

namespace gr::mcdmac::air {

// Samples that repeat without end. Copies share them.
struct Loop {
    std::shared_ptr<const phy::Samples> samples;
    double rate_hz = 0;
    double flat_hz = 0; // it holds nothing of use further than this from its centre

    double period_s() const { return static_cast<double>(samples->size()) / rate_hz; }
    // What playing it does to a frequency: a smooth edge from flat_hz to half its rate.
    double response(double offset_hz) const;
};

// Takes any range.
void read_repeated(const phy::Samples& samples, std::int64_t first, std::size_t count, Sample* out);

// The lowest rate from `least_hz` up that fits the transforms of a radio tuned to the band.
double playable_rate_hz(const Scenario& scenario, double least_hz);

} // namespace gr::mcdmac::air
