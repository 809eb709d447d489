#pragma once

#include "phy/bank/channelizer.h"
#include "sensing/channel_contour.h"
#include "sensing/iq_image.h"
#include "sensing/spur_notch.h"

namespace gr::mcdmac::sensing {

struct WindowReading {
    double power = 0;     // of white noise that would read the same, over the whole width
    bool silence = false; // some samples were exactly zero, as no radio's are
    CoarseSpectrum spectrum;
};

// One for each of phy::listening_centers_hz().
using Readings = std::vector<WindowReading>;

// How many independent samples white noise has in this many of a channel's.
double independent_samples(double channel_samples);

// Measures one window after another of every stream, whatever blocks it comes in. DC, the given
// spurs and IQ images are left out.
class WindowMeter
{
public:
    WindowMeter(const Band& band, const std::vector<double>& spurs_hz);

    std::size_t streams() const { return d_streams.size(); }

    void begin();
    // For the window that has begun. A spectrum is the costly part.
    void want_spectrum(std::size_t stream) { d_streams[stream].with_spectrum = true; }
    void add(const phy::ChannelBlock& block, std::size_t first, std::size_t count);
    const Readings& finish();

private:
    struct Stream {
        std::vector<SpurNotch> notches;
        std::vector<std::pair<std::size_t, IqImage>> mirrors;
        phy::AlignedSamples piece;
        double piece_energy = 0;
        bool with_spectrum = false;
        double energy = 0;
        double noise_energy = 0; // what noise with a power of 1 would have left in `energy`
    };

    void measure_piece();
    void add_spectrum(std::size_t stream);

    phy::Fft d_spectrum_fft{CoarseSpectrum::transform_size, phy::Fft::Direction::forward};
    phy::Fft d_image_fft{IqImage::longest_piece, phy::Fft::Direction::forward};
    std::vector<Stream> d_streams;
    Readings d_readings;
    std::size_t d_filled = 0;
};

} // namespace gr::mcdmac::sensing
