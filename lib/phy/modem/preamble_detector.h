#pragma once

#include "phy/cpu.h"
#include "phy/modem/tone_canceller.h"

#include <optional>

namespace gr::mcdmac::phy::ofdm {

// The one part of the receiver that always runs. It watches how well the samples repeat after one
// period of the short training, which does not depend on their level or their carrier's offset.
class PreambleDetector
{
public:
    // A candidate comes this many samples after its frame's supposed start.
    static constexpr int delay_samples = short_training_samples + 12 * short_period;

    // Takes periods of samples, with the one before the first still in memory, and adds their
    // energy to the total. It may stop early, always so at a candidate or a narrowband signal, and
    // says how many it took.
    int take(const Sample* first, int periods, double& total_energy, Kernels kernels);

    // If a frame may have started delay_samples ago, the phase that a period adds.
    std::optional<float> candidate() const;
    float candidate_match() const { return score(candidate_age).match; }

    float period_energy() const { return d_window.period[energy]; }
    float recent_power() const { return d_window.total[energy] / (window * short_period); }

    // Whether the samples have mostly repeated for longer than a preamble does.
    bool hears_narrowband() const { return d_repeating > 3 * window; }
    // Whether they have done so for long enough to search for a tone.
    static constexpr int tone_samples = ToneCanceller::search_samples + short_period;
    bool hears_tone() const { return d_repeating * short_period > tone_samples; }
    void forget_tone() { d_repeating = 0; }

private:
    using Sums [[gnu::vector_size(16)]] = float;
    enum Part { real, imaginary, energy };
    static constexpr int window = short_training_samples / short_period - 1;
    static constexpr int candidate_age = (delay_samples - short_training_samples) / short_period;
    static constexpr unsigned memory = 32;

    struct Score {
        float match = 0; // the squared correlation coefficient, or 0 under the threshold
        Sample correlation;
    };

    // Sums of the last 1, 2, 4 and 8 periods. A running sum would keep the rounding of a strong
    // burst long after it.
    struct Window {
        Sums period{}, pairs[2]{}, fours[4]{}, total{};

        void add(Sums newest, unsigned count);
    };

    static Sums sum_period(const Sample* period);
    bool take_period(Sums period);
    const Score& score(int age) const { return d_scores[(d_count - age) % memory]; }

    Window d_window;
    std::array<Score, memory> d_scores{};
    unsigned d_count = 0;
    int d_repeating = 0;
};

} // namespace gr::mcdmac::phy::ofdm
