#include "phy/modem/masked_preamble_detector.h"

#include <algorithm>

namespace gr::mcdmac::phy::ofdm {

void MaskedPreambleDetector::wake()
{
    constexpr int waking_hops = 128;
    if (!active())
        *this = {};
    d_hops_left = waking_hops;
}

std::optional<int> MaskedPreambleDetector::take(const Sample* end, Kernels kernels)
{
    constexpr int hop = NarrowbandExciser::hop;
    static_assert(hop == 2 * short_period);
    d_hop_complete = !d_hop_complete;
    if (!d_hop_complete)
        return std::nullopt;

    Sample* const block = &d_cleaned[short_period];
    std::copy(d_cleaned.begin() + hop, d_cleaned.end(), d_cleaned.begin());
    copy_samples(end - hop, hop, block + hop);
    d_exciser.excise(end - NarrowbandExciser::block_samples, block);
    // Longer than the short training lasts, so that frames alone do not keep it awake.
    constexpr int lasting_blocks = 8;
    if (d_exciser.blocks_in_a_row() >= lasting_blocks)
        wake();
    --d_hops_left;

    // Only the block's first half is final.
    std::optional<int> age;
    for (const int first : {0, short_period}) {
        double unused_energy = 0;
        d_detector.take(block + first, 1, unused_energy, kernels);
        d_detector.forget_tone();
        if (d_detector.candidate())
            age = PreambleDetector::delay_samples + most_lag - first;
    }
    return age;
}

} // namespace gr::mcdmac::phy::ofdm
