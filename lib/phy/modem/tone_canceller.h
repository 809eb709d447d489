#pragma once

#include "phy/modem/ofdm.h"

#include <vector>

namespace gr::mcdmac::phy::ofdm {

// Takes steady tones, such as DC or a leaking oscillator, out of a channel. They repeat as the
// short training does, so they would hide every weaker frame. It costs nothing without a tone.
// It learns only between periods of short_period samples, so chunking cannot change its output.
class ToneCanceller
{
public:
    static constexpr int search_samples = 1024;

    bool active() const { return !d_tones.empty(); }

    // Starts to follow the strongest tone, if any, in the search_samples before the next period.
    void search(const Sample* samples);

    // Cleans part of the present period.
    void subtract(Sample* period, int first, int last) const;

    // Moves on from a cleaned period to the next.
    void follow(const Sample* period, float energy);

    // The next period starts this many samples after the present one did. A radio that takes turns
    // with its peer hears no silence long enough to find a tone anew, so short breaks keep them.
    void skip(std::int64_t samples);

private:
    struct Tone {
        Sample amplitude; // at the start of the present period
        double step_radians;
        float found_power;
        float channel_power; // with the tone, when it was found
        std::array<Sample, short_period + 1> oscillator;
    };

    std::vector<Tone> d_tones;
    float d_catching_up = 0; // after a break: the weight of the next period, as in a mean
};

} // namespace gr::mcdmac::phy::ofdm
