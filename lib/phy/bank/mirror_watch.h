#pragma once

#include "phy/bank/channel_filter.h"
#include "phy/modem/demodulator.h"

namespace gr::mcdmac::phy {

// Swapping I and Q mirrors the whole band, so control frames then arrive where no receiver listens.
// This looks for them there. It demodulates only while that place is louder than the CCC, which
// saves the time and passes over the faint IQ image of a proper frame.
class MirrorWatch
{
public:
    // `gain` is that of the CCC's filter.
    MirrorWatch(const Band& band, double gain);

    // Takes a block's wide spectrum and the CCC's filter. Says how many frames ended in it.
    int take(const Sample* wide_bins, const ChannelFilter& control, std::int64_t first,
             std::size_t count);

private:
    BankPlan d_plan;
    ChannelFilter d_filter;
    Fft d_fft;
    AlignedSamples d_bins;
    AlignedSamples d_samples;
    Demodulator d_demodulator;
};

} // namespace gr::mcdmac::phy
