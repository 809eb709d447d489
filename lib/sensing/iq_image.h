#pragma once

#include "phy/fft/fft.h"
#include "phy/samples.h"

namespace gr::mcdmac::sensing {

// IQ imbalance puts a faint conjugate of every signal on the opposite side of the band. This finds
// how much of a channel's energy is such a copy of another channel. A user in the channel itself is
// no copy, so it still counts.
class IqImage
{
public:
    static constexpr int longest_piece = 256;

    // `shift` is the sum of the two channels' offsets from the radio's centre, in channel widths:
    // 0 for exact mirrors, and under 1 in size.
    explicit IqImage(double shift);

    // Whether an image could be this strong, and could matter.
    static bool is_possible(double energy, double mirror_energy);

    // The image's energy in a piece, from the same samples of both channels. `fft` is forward.
    double energy_in(const phy::Fft& fft, const phy::Sample* piece, const phy::Sample* mirror,
                     std::size_t count) const;

private:
    phy::Samples d_ramp;
    std::vector<float> d_gains; // for each bin: this channel's filter over the mirror's
};

} // namespace gr::mcdmac::sensing
