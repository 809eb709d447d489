#pragma once

#include "phy/samples.h"

namespace gr::mcdmac::sensing {

// Takes a known carrier out of a short piece of one channel. Its amplitude may follow a parabola
// within the piece, which allows for drift and for a frequency that is not stated exactly.
class SpurNotch
{
public:
    // `offset` is in channel widths from the channel's centre.
    SpurNotch(double offset, std::size_t longest_piece);

    // Gives the energy that it would take out of noise with a power of 1 over the channel's width.
    double apply(phy::Sample* piece, std::size_t count) const;

private:
    double d_response;
    phy::Samples d_carrier;
};

} // namespace gr::mcdmac::sensing
