#pragma once

#include "air/channel_meter.h"
#include "air/fading.h"
#include "air/phase_noise.h"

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
    bool direct() const { return !d_filter; }
    void add_samples(const Emission& emission, std::int64_t first, Sample* block);
    // Any other filters, shifts and resamples them, and adds them to the transform of the block
    // and its margins.
    void add_spectrum(const Emission& emission, std::int64_t first, Sample* bins);

private:
    void read(const Emission& emission, std::int64_t first, std::size_t count, Sample* out);
    double seconds_into(const Emission& emission, double sample) const;
    float amplitude(const Emission& emission) const;
    bool lost_control_frame(const Emission& emission, std::int64_t begin, std::int64_t end);

    const Radio& d_radio;
    const sim::Propagation& d_propagation;
    std::size_t d_sender;
    Tuning d_tuning;
    double d_true_rate_hz;
    bool d_audible = true;
    std::optional<ChannelMeter> d_meter;
    AlignedSamples d_samples;
    std::optional<BlockFilter> d_filter;
    std::optional<Fading> d_fading;
    std::optional<PhaseNoise> d_phase_noise; // the sender's
};

} // namespace gr::mcdmac::air
