#pragma once

#include "phy/modem/interference_filter.h"
#include "phy/modem/preamble_detector.h"

namespace gr::mcdmac::phy::ofdm {

// Finds preambles under a narrowband signal that is no steady tone. Such a signal repeats as the
// short training does, and so blinds the plain detector to every frame that is not stronger. This
// one excises it first, and runs only while there is one.
class MaskedPreambleDetector
{
public:
    // A candidate comes at most this much later than the plain detector's.
    static constexpr int most_lag = NarrowbandExciser::hop + short_period;

    bool active() const { return d_hops_left > 0; }
    // Starts it, or keeps it running for a while longer.
    void wake();

    // Takes the period that ends here, with a block before it still in memory. If a frame may have
    // started, gives how many samples ago.
    std::optional<int> take(const Sample* end, Kernels kernels);

private:
    NarrowbandExciser d_exciser;
    PreambleDetector d_detector;
    // The last period that the detector took, and then the latest block.
    std::array<Sample, short_period + NarrowbandExciser::block_samples> d_cleaned{};
    int d_hops_left = 0;
    bool d_hop_complete = false;
};

} // namespace gr::mcdmac::phy::ofdm
