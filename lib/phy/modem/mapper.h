#pragma once

#include "phy/modem/constellation.h"

#include <cstdint>

namespace gr::mcdmac::phy::ofdm {

// Turns coded bits into symbols of unit power, and multiplies them by a gain.
class Mapper
{
public:
    Mapper(Constellation constellation, Sample gain);

    // Each of the symbol's bytes of code holds one bit of each plane. The header is symbol 0.
    const Symbol& map(const std::uint8_t* coded, int symbol);
    // Likewise, but gives the samples with their prefix.
    void write(const std::uint8_t* coded, int symbol, Sample* out);

private:
    Constellation d_constellation;
    Sample d_pilot;
    std::array<Sample, 1 << 2 * most_planes> d_points; // by the imaginary bits, then the real
    Symbol d_spectrum{};
    Symbol d_samples;
};

} // namespace gr::mcdmac::phy::ofdm
