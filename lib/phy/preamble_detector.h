#pragma once

#include "phy/ofdm.h"

#include <optional>

namespace gr::mcdmac::phy::ofdm {

// The one part of the receiver that always runs. It watches how well the samples repeat after one
// period of the short training, which does not depend on their level or their carrier's offset.
class PreambleDetector
{
public:
    // A candidate comes this many samples after its frame's supposed start.
    static constexpr int delay_samples = short_training_samples + 12 * short_period;

    // Takes the next period of samples, with the one before it still in memory. If a frame may
    // have started delay_samples before its end, gives the phase that a period adds.
    std::optional<float> take(const Sample* period);

    float period_energy() const { return sums(0)[energy]; }
    float recent_power() const { return d_window_energy / (window * short_period); }

    // For how long the samples have mostly repeated: a preamble soon stops, and a tone does not.
    int repeating_samples() const { return d_repeating * short_period; }
    void forget_repeating() { d_repeating = 0; }

private:
    using Sums [[gnu::vector_size(16)]] = float;
    enum Part { real, imaginary, energy };
    static constexpr int window = short_training_samples / short_period - 1;
    static constexpr unsigned memory = 32;

    struct Score {
        float match = 0; // the squared correlation coefficient, or 0 under the threshold
        Sample correlation;
    };

    const Sums& sums(int age) const { return d_sums[(d_count - age) % memory]; }
    const Score& score(int age) const { return d_scores[(d_count - age) % memory]; }
    bool is_peak(int age) const;

    Sums d_sums[memory]{};
    std::array<Score, memory> d_scores{};
    unsigned d_count = 0;
    float d_window_energy = 0;
    int d_repeating = 0;
};

} // namespace gr::mcdmac::phy::ofdm
