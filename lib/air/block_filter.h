#pragma once

#include "air/radio.h"
#include "phy/fft/fft.h"

namespace gr::mcdmac::air {

// Filters, shifts and resamples a signal into one radio's band, a block at a time. The signal's
// transform covers the same time as the radio's, so their bins are equally wide.
class BlockFilter
{
public:
    struct Source {
        double rate_hz;
        double true_rate_hz;
        double offset_hz;  // of its centre, as the radio sees it
        bool anti_aliased; // the radio's band may cut it, and then rolls off
    };
    // A gain for each of frequencies_hz() that moves during the block.
    struct MovingGain {
        AlignedSamples middle;
        AlignedSamples change; // from the block's start to its end
    };
    using Response = std::function<std::complex<double>(double frequency_hz)>;
    using Read = std::function<void(std::int64_t first, std::size_t count, Sample* out)>;

    BlockFilter(const Radio& radio, Source source, const Response& response);

    // Of the source's bins that fall within the radio's band, ascending.
    const std::vector<double>& frequencies_hz() const { return d_frequencies_hz; }

    // Adds to the transform of the block that starts at `first`, with its margins. The source's
    // sample 0 comes `lead_s` before the radio's.
    void add(const Read& read, double lead_s, std::int64_t first, float scale, Sample* bins,
             const MovingGain* gain = nullptr);

private:
    void apply(const MovingGain& gain);

    const Radio& d_radio;
    Source d_source;
    AlignedSamples d_samples;
    AlignedSamples d_bins;
    AlignedSamples d_sloped_bins;
    phy::Fft d_fft;
    AlignedSamples d_ramp; // the part of the offset that is less than a bin
    std::int64_t d_shift_bins = 0;
    std::int64_t d_lowest_bin = 0; // of the source's, that falls within the radio's band
    AlignedSamples d_response;     // from that bin up
    std::vector<double> d_frequencies_hz;
};

void add_scaled(const Sample* samples, float scale, std::size_t count, Sample* sum);

} // namespace gr::mcdmac::air
