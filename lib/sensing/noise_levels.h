#pragma once

#include "sensing/noise_spread.h"
#include "sensing/quiet_level.h"
#include "sensing/window_meter.h"

namespace gr::mcdmac::sensing {

// The mean noise in each of phy::listening_centers_hz(), from windows that may hold anything.
class NoiseLevels
{
public:
    explicit NoiseLevels(const Band& band);

    // `gain` is the window's CommonGain. A fall is not believed from a window that is `blocked`.
    // Gives whether any stream agreed with its level.
    bool take(const Readings& readings, const NoiseSpread& spread, double gain, bool blocked);
    // A level from more than `windows` is then only as sure as one from that many.
    void scale(double ratio, double windows = HUGE_VAL);

    // These are 0 before the first window.
    double of(std::size_t stream) const;
    double median() const;

    bool has_reference() const { return d_has_reference; }
    // Whether the stream has mostly shown more than noise of late.
    bool is_occupied(std::size_t stream) const;
    bool wants_spectrum(std::size_t stream) const;

private:
    struct Channel {
        double offset;
        QuietLevel level;
        CoarseSpectrum spectrum; // of the windows in that level
        double noise_share = 1;  // of the level; the rest is a signal that has never left
        bool ignored = false;    // the last window
        double occupancy = 0;    // the share of the last few windows that lay above the level
    };

    void refit(double spread);

    double d_width;
    bool d_has_reference = false;
    bool d_reference_is_flat = false;
    std::vector<Channel> d_channels;
    std::uint64_t d_windows = 0;
};

} // namespace gr::mcdmac::sensing
