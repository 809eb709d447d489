#pragma once

#include "phy/fft/fft.h"
#include "phy/samples.h"
#include "sensing/channel_contour.h"

#include <optional>

namespace gr::mcdmac::sensing {

struct WindowReading {
    double power = 0;     // of white noise that would read the same, over the whole width
    bool silence = false; // some samples were exactly zero, as no radio's are
    CoarseSpectrum spectrum;
};

// How many independent samples white noise has in this many of a channel's.
double independent_samples(double channel_samples);

// Measures one window after another of one channel's stream, whatever pieces it comes in.
class WindowMeter
{
public:
    // `dc_offset` is where the radio's centre lies, in channel widths from this channel's.
    // `fft` is forward, of the coarse spectrum's size, and outlives the meter.
    WindowMeter(const phy::Fft& fft, double dc_offset);

    // Begins a window. The spectrum is the costly part.
    void begin(bool with_spectrum);
    void add(const phy::Sample* samples, std::size_t count);
    WindowReading finish();

private:
    void measure_piece();

    const phy::Fft& d_fft;
    double d_dc_offset;
    phy::AlignedSamples d_dc_ramp; // empty unless the channel's filter passes DC
    phy::AlignedSamples d_piece;
    std::size_t d_filled = 0;
    std::size_t d_measured = 0;
    bool d_with_spectrum = false;
    double d_energy = 0;
    std::complex<double> d_dc_sum;
    WindowReading d_reading;
};

} // namespace gr::mcdmac::sensing
