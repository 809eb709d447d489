#pragma once

#include "phy/cpu.h"
#include "phy/modem/ofdm.h"

#include <cstdint>
#include <vector>

namespace gr::mcdmac::phy::ofdm {

// A channel's recent samples in one piece of memory, found by their position.
class SampleHistory
{
public:
    // Zeros come before the first sample.
    void reset(std::int64_t position, int zeros);

    // May forget all before keep_from, and move the rest. Anything that would poison the sums
    // downstream becomes 0; returns how many samples were NaN, infinite or huge.
    std::size_t append(const Sample* samples, int count, std::int64_t keep_from, Kernels kernels);

    Sample* at(std::int64_t position) { return d_samples.data() + (position - d_first); }

private:
    std::vector<Sample> d_samples;
    std::int64_t d_first = 0;
    std::size_t d_size = 0;
};

} // namespace gr::mcdmac::phy::ofdm
