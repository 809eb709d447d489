#pragma once

#include "air/channel_meter.h"
#include "air/link_response.h"

#include <optional>

namespace gr::mcdmac::air {

// Carries the emissions of one sending radio to one receiving radio, a block at a time.
class Link
{
public:
    Link(const Radio& radio, const sim::Propagation& propagation, std::size_t sender,
         Tuning tuning);

    bool carries(const Emission& emission) const;
    // Whether anything of the emission arrives in the block that starts at sample `first`.
    bool reaches(const Emission& emission, std::int64_t first);

    // A direct link only scales the samples, and adds them to the block.
    bool direct() const { return !d_fft; }
    void add_samples(const Emission& emission, std::int64_t first, Sample* block);
    // Any other filters, shifts and resamples them, and adds them to the transform of the block
    // and its margins.
    void add_spectrum(const Emission& emission, std::int64_t first, Sample* bins);

private:
    void plan_filter(const LinkResponse& response);
    double seconds_into(const Emission& emission, double sample) const;
    float amplitude(const Emission& emission) const;
    bool lost_control_frame(const Emission& emission, std::int64_t begin, std::int64_t end);

    const Radio& d_radio;
    const sim::Propagation& d_propagation;
    std::size_t d_sender;
    Tuning d_tuning;
    double d_true_rate_hz;
    double d_offset_hz; // of the sender's centre, as the receiver sees it
    bool d_audible = true;
    std::optional<ChannelMeter> d_meter;
    AlignedSamples d_samples;

    std::optional<phy::Fft> d_fft;
    AlignedSamples d_bins;
    AlignedSamples d_ramp; // the part of the offset that is less than a bin
    std::int64_t d_shift_bins = 0;
    std::int64_t d_lowest_bin = 0; // of the sender's, that falls within the receiver's band
    AlignedSamples d_response;     // from that bin up
};

} // namespace gr::mcdmac::air
