#pragma once

#include "phy/modem/channel_estimate.h"

#include <vector>

namespace gr::mcdmac::phy::ofdm {

// Follows the carrier's phase and the sample clock through a frame. It sees the whole frame at
// once, so each symbol gains from the pilots after it too, and no loop has to settle.
class PilotTracker
{
public:
    // From the middle of the long training, where the channel was measured, to the header.
    static constexpr float first_symbol_time =
        (header_offset + prefix_samples - long_symbol_offset - fft_size / 2.0F) / symbol_samples;

    // The spectra start with the header's.
    void track(const Symbol* spectra, int count, const SymbolWindow& window,
               const ChannelEstimate& channel);

    // What a symbol's spectrum must be turned by, apart from the drift.
    Sample turn(int symbol) const { return d_turns[symbol]; }
    // The phase that the sample clock's error adds, for each carrier and each symbol's time.
    float drift_radians() const { return d_drift_radians; }
    // The carrier's offset in each symbol that the window did not remove.
    float symbol_radians() const { return d_symbol_radians; }
    // In one bin, over the training and the pilots.
    float noise() const { return d_noise; }

private:
    static constexpr int pilots = pilot_carriers.size();

    void fit_drift(const std::array<float, pilots>& strengths, float noise);
    void fit_frequency(float training_weight, float spread_radians);
    void remove_slope(int pilot, double symbol_radians);
    void add_pilots();
    float mean_square_step() const;
    void smooth_phase();

    int d_count = 0;
    std::array<std::vector<Sample>, pilots> d_pilots; // times the conjugate of what was expected
    std::vector<Sample> d_sums;
    std::vector<Sample> d_turns;
    float d_drift_radians = 0;
    float d_symbol_radians = 0;
    float d_noise = 0;
};

} // namespace gr::mcdmac::phy::ofdm
