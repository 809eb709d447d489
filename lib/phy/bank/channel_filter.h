#pragma once

#include "phy/bank/bank_plan.h"
#include "phy/fft/fft.h"
#include "phy/samples.h"

#include <cstdint>

namespace gr::mcdmac::phy {

// The amplitude response of every channel, in both directions, at an offset from its centre in
// channel widths: flat to 0.41, and 70 dB down from 0.492.
double channel_response(double offset);

// Throws InputError for a band that the bank cannot serve.
BankPlan require_plan(const Band& band);

// One channel's place in the filter bank's wide transform.
class ChannelFilter
{
public:
    // `gain` also has to undo the transforms' scaling. Throws InputError for a centre outside the
    // band.
    ChannelFilter(const Band& band, double center_hz, double gain);

    void extract(const Sample* wide_bins, Sample* channel_bins) const;
    // The mean over a part of the passband: a rough level, for a fraction of the cost.
    float inner_power(const Sample* wide_bins) const;
    // These overwrite the channel's own bins, which no other channel shares.
    void insert(const Sample* channel_bins, Sample* wide_bins) const;
    void clear(Sample* wide_bins) const;

    // Moving bins shifts a block by whole bins, from phase 0 at its start. These do the rest to the
    // block that starts at channel sample `first`.
    void mix_down(Sample* block, std::int64_t first) const;
    // Gives the block itself if nothing is left to do, as in the default band, and else `spare`.
    const Sample* mix_up(const Sample* block, std::int64_t first, Sample* spare) const;

private:
    // Bins that are consecutive in both transforms.
    struct Run {
        int channel_bin;
        int wide_bin;
        int count;
    };

    const Sample* rotate(const Sample* block, Sample* out, double cycles) const;

    double d_cycles_per_sample;
    AlignedSamples d_weights;
    AlignedSamples d_ramp; // empty for a centre on a bin
    std::vector<Run> d_runs;
};

} // namespace gr::mcdmac::phy
