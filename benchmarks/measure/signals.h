#pragma once

#include "common/band.h"
#include "common/bytes.h"
#include "common/random.h"
#include "common/units.h"
#include "phy/samples.h"

#include <algorithm>

namespace gr::mcdmac::measure {

inline Bytes random_bytes(Random& random, std::size_t size)
{
    Bytes bytes(size);
    std::generate(bytes.begin(), bytes.end(), [&] { return random.bits(); });
    return bytes;
}

// Of unit power.
inline phy::Sample complex_normal(Random& random)
{
    return phy::Sample(std::polar(std::sqrt(random.exponential()), 2 * M_PI * random.uniform()));
}

// Drawing each sample afresh would take far longer than receiving it. Stretches of one long table
// start at random, so they meet the symbols and the data differently each time.
class WhiteNoise
{
public:
    explicit WhiteNoise(Random random) : d_random(random), d_table(1 << 20)
    {
        std::generate(d_table.begin(), d_table.end(), [&] { return complex_normal(d_random); });
    }

    void add(phy::Samples& samples, double power)
    {
        const float amplitude = std::sqrt(power);
        std::size_t place = d_random.bits();
        for (phy::Sample& sample : samples)
            sample += amplitude * d_table[place++ & (d_table.size() - 1)];
    }

private:
    Random d_random;
    phy::Samples d_table;
};

// Adjacent channels of the default width, in a band `widths` of them wide.
inline Band band_of(int channels, int widths)
{
    Band band;
    band.sample_rate_hz = widths * band.channel_width_hz;
    band.data_hz.clear();
    for (int channel = 0; channel < channels; ++channel)
        band.data_hz.push_back(band.center_hz +
                               (channel - (channels - 1) / 2.0) * band.channel_width_hz);
    band.control_hz = band.center_hz - band.sample_rate_hz;
    return band;
}

} // namespace gr::mcdmac::measure
