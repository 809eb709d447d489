#pragma once

#include "phy/modem/ofdm.h"

#include <vector>

namespace gr::mcdmac::phy::ofdm {

// Frequency-domain excision: removes the few bins that stand far above the rest, from Hann-windowed
// blocks that overlap by half. It follows chirps and FSK, which the ToneCanceller cannot, but takes
// a frame's own carriers in those bins too.
class NarrowbandExciser
{
public:
    static constexpr int block_samples = fft_size;
    static constexpr int hop = block_samples / 2;

    // Subtracts what it finds in the next block from `cleaned`.
    void excise(const Sample* block, Sample* cleaned);
    // How many of the latest blocks each held interference.
    int blocks_in_a_row() const { return d_blocks_in_a_row; }

private:
    std::array<float, block_samples> d_previous_powers{};
    int d_blocks_in_a_row = 0;
};

// Makes a copy of some samples without impulses and narrowband signals, for a second try at a
// frame.
class InterferenceFilter
{
public:
    // So many zeros lie before and after the copy.
    static constexpr int padding = 2 * NarrowbandExciser::block_samples;

    // Null if it found no interference. The copy lasts until the next call.
    const Sample* clean(const Sample* samples, int count);
    bool found_narrowband() const { return d_found_narrowband; } // in the last samples cleaned

private:
    std::vector<Sample> d_blanked;
    std::vector<Sample> d_cleaned;
    bool d_found_narrowband = false;
};

} // namespace gr::mcdmac::phy::ofdm
