#pragma once

#include "air/block_filter.h"
#include "air/recordings.h"

namespace gr::mcdmac::air {

// A loop as one radio hears it, a block at a time.
class Playback
{
public:
    // On the air at its frequency, in true time.
    Playback(const Radio& radio, const Recordings::LoadedUser& user);
    // As the radio's own noise: around its centre, on its clock, and from a place in the loop that
    // no other radio is at.
    Playback(const Radio& radio, const Loop& noise);

    // As those of a Link.
    bool direct() const { return !d_filter; }
    void write_samples(std::int64_t first, Sample* block) const;
    void add_spectrum(std::int64_t first, Sample* bins);

    bool audible() const { return !d_filter || !d_filter->frequencies_hz().empty(); }

private:
    const Radio& d_radio;
    Loop d_loop;
    float d_amplitude = 1;
    double d_lead_s; // of the loop's sample 0 before the radio's
    std::optional<BlockFilter> d_filter;
};

} // namespace gr::mcdmac::air
