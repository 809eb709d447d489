#include "phy/modem/ofdm.h"

#include "phy/fft/fft.h"

namespace gr::mcdmac::phy::ofdm {

// The plans are never destroyed: a flowgraph's threads may still run while the process exits.

void to_spectrum(const Sample* samples, Symbol& spectrum)
{
    static const Fft* const forward = new Fft(fft_size, Fft::Direction::forward);
    (*forward)(samples, spectrum.data());
}

void to_samples(const Symbol& spectrum, Sample* samples)
{
    static const Fft* const inverse = new Fft(fft_size, Fft::Direction::inverse);
    (*inverse)(spectrum.data(), samples);
}

} // namespace gr::mcdmac::phy::ofdm
