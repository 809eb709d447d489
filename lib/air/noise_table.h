#pragma once

#include "air/emission.h"
#include "common/random.h"
#include "phy/fft/fft.h"

namespace gr::mcdmac::air {

// Gaussian noise with a chosen spectrum, made once and then read at random places. Drawing each
// sample afresh would cost more than all the rest of the air.
class NoiseTable
{
public:
    // `size` is a power of two, and at least eight segments.
    NoiseTable(std::size_t size, std::size_t segment, Random random);

    // Takes the RMS amplitude in each bin of a transform of the table's size.
    void shape(const std::vector<float>& amplitudes);

    // Segments with neighbouring numbers share no sample, so nothing looks like a preamble's
    // repeat. The two `draw`s of one number, 0 and 1, share none either.
    const Sample* segment(std::int64_t number, int draw = 0) const;

private:
    std::size_t d_size;
    std::size_t d_segment;
    Random d_random;
    phy::Fft d_fft;
    AlignedSamples d_samples; // the first segment again at the end
};

// The frequency of a transform's bin, over the sample rate.
inline double bin_frequency(std::size_t bin, std::size_t size)
{
    return static_cast<double>(bin) / static_cast<double>(size) - (2 * bin >= size ? 1 : 0);
}

} // namespace gr::mcdmac::air
