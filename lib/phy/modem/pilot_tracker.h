#pragma once

#include "phy/modem/channel_estimate.h"

#include <vector>

namespace gr::mcdmac::phy::ofdm {

// Follows the carrier's phase, the level and the sample clock through a frame. It sees the whole
// frame at once, so each symbol gains from the pilots after it too, and no loop has to settle.
class PilotTracker
{
public:
    // From the middle of the long training, where the channel was measured, to the header.
    static constexpr float first_symbol_time =
        (header_offset + prefix_samples - long_symbol_offset - fft_size / 2.0F) / symbol_samples;

    // The spectra start with the header's.
    void track(const Symbol* spectra, int count, const SymbolWindow& window,
               const ChannelEstimate& channel);

    // The factor that takes the common phase off a symbol's spectrum.
    Sample phase_correction(int symbol) const { return d_corrections[symbol]; }
    // A symbol's gain over the training's, without the steady offset of the carrier; and its size.
    Sample gain(int symbol) const { return d_gains[symbol]; }
    float level(int symbol) const { return d_levels[symbol]; }
    // The phase that the sample clock's error adds, for each carrier and each symbol's time.
    float drift_radians() const { return d_drift_radians; }
    // The carrier's offset in each symbol that the window did not remove.
    float symbol_radians() const { return d_symbol_radians; }
    // Likewise, but around one symbol instead of over the frame.
    float symbol_radians_at(int symbol) const;
    // In one bin, over the training and the pilots.
    float noise() const { return d_noise; }

private:
    static constexpr int pilots = pilot_carriers.size();

    using PerPilot = std::array<float, pilots>;

    // A gain, and how many symbols' pilots it is worth.
    struct Estimate {
        Sample gain;
        float weight = 0;
    };

    void fit_drift(const PerPilot& strengths, float noise);
    void fit_frequency(float training_weight, float spread_radians);
    void remove_slope(Sample* values, double symbol_radians);
    float pilot_noise(const PerPilot& strengths) const;
    float fit_random_walk(float gain_noise) const;
    void smooth_gains(float gain_noise);

    int d_count = 0;
    std::array<std::vector<Sample>, pilots> d_pilots; // times the conjugate of what was expected
    std::vector<Sample> d_gains;                      // of each symbol over the training
    std::vector<Sample> d_ramp;
    std::vector<float> d_step_variances;
    std::vector<Estimate> d_forward;
    std::vector<Sample> d_corrections;
    std::vector<float> d_levels;
    float d_drift_radians = 0;
    float d_symbol_radians = 0;
    float d_noise = 0;
};

} // namespace gr::mcdmac::phy::ofdm
