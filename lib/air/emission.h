#pragma once

#include "common/band.h"
#include "common/units.h"
#include "phy/samples.h"

#include <functional>

// Times in this directory are true times from the start of the run. Nodes are indices into
// Scenario::nodes.
namespace gr::mcdmac::air {

using phy::AlignedSamples;
using phy::Sample;

// The noise in one channel at a gain of 0 dB, against full scale. That is 33 dB above the noise
// of 16 bits in the default band, and leaves 20 dB of headroom over the nearest sender.
constexpr double noise_dbfs = -75;

// What a radio is set to. Its oscillator's error comes on top.
struct Tuning {
    double center_hz = 0;
    double sample_rate_hz = 0;

    bool operator==(Tuning other) const
    {
        return center_hz == other.center_hz && sample_rate_hz == other.sample_rate_hz;
    }
};

inline Tuning tuning_of(const Band& band) { return {band.center_hz, band.sample_rate_hz}; }

// One burst, or as much of it as is known so far. The samples stay with the caller.
struct Emission {
    // In place of a node. Its gain_db is then the SNR in one channel of samples with a power of 1.
    static constexpr std::size_t primary_user = SIZE_MAX;

    std::size_t node = 0;
    Tuning tuning;
    Nanos start = 0; // of sample 0
    std::int64_t length = 0;
    double gain_db = 0; // beyond the node's tx_gain_db
    // Copies samples from within [0, length).
    std::function<void(std::int64_t first, std::size_t count, Sample* out)> read;

    // Takes any range, and gives zeros outside the burst.
    void read_padded(std::int64_t first, std::size_t count, Sample* out) const;
};

} // namespace gr::mcdmac::air
