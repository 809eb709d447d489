#pragma once

#include "common/band.h"
#include "sensing/band_shape.h"
#include "sensing/noise_rise.h"
#include "sensing/window_meter.h"

namespace gr::mcdmac::sensing {

// The noise in each of phy::listening_centers_hz(), learned from windows that may hold anything.
class NoiseFloor
{
public:
    // `spread` is that of QuietLevel. No transmission lasts `longest_signal` windows.
    NoiseFloor(const Band& band, double spread, double longest_signal);

    // Every power must be above 0. The last readings were taken `elapsed` windows before.
    void learn(const std::vector<WindowReading>& readings, int elapsed);
    // Whether it has seen enough windows to know the band's shape.
    bool has_settled() const { return d_windows >= 256; }

    void forget();

    // 0 before the first window.
    double of(std::size_t stream) const;
    bool wants_spectrum(std::size_t stream) const;

private:
    struct Channel {
        double offset;
        QuietLevel level;
        CoarseSpectrum spectrum; // of the windows in that level
        double noise_share = 1;  // of the level; the rest is a signal that has never left
        bool ignored = false;    // the last window
    };

    bool follow_rise(const std::vector<WindowReading>& readings, int elapsed);
    bool follow_levels(const std::vector<WindowReading>& readings);
    void refit();

    double d_width;
    double d_spread;
    std::vector<Channel> d_channels;
    std::optional<NoiseRise> d_rise; // needs a reference
    std::vector<double> d_ratios;
    std::uint64_t d_windows = 0;
};

} // namespace gr::mcdmac::sensing
