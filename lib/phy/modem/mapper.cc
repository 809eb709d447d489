#include "phy/modem/mapper.h"

#include "phy/fft/fft.h"

namespace gr::mcdmac::phy::ofdm {

Mapper::Mapper(Constellation constellation, Sample gain)
    : d_constellation(constellation), d_pilot(gain / std::sqrt(static_cast<float>(used_carriers)))
{
    const Sample unit = d_pilot / std::sqrt(constellation.mean_power());
    const int levels = 1 << constellation.planes();
    std::array<Sample, 1 << most_planes> along;
    for (int bits = 0; bits < levels; ++bits)
        d_points[bits] = along[bits] = unit * static_cast<float>(constellation.level(bits));
    if (constellation.axes() == data_carriers)
        return;
    for (int imaginary = 0; imaginary < levels; ++imaginary)
        for (int real = 0; real < levels; ++real)
            d_points[imaginary << most_planes | real] =
                along[real] + Sample(-along[imaginary].imag(), along[imaginary].real());
}

const Symbol& Mapper::map(const std::uint8_t* coded, int symbol)
{
    std::array<std::uint8_t, data_carriers> points;
    if (d_constellation.axes() == data_carriers) {
        std::memcpy(points.data(), coded, points.size());
    } else {
        // Twice over, so that a plane can be read from its offset without wrapping.
        std::array<std::uint8_t, 2 * most_axes> twice;
        std::memcpy(&twice[0], coded, most_axes);
        std::memcpy(&twice[most_axes], coded, most_axes);
        const auto bits_on = [&](int axis) -> std::uint8_t {
            return (twice[most_axes + axis] & 1) | (twice[most_axes + axis - plane_offset] & 2) |
                   (twice[most_axes + axis - 2 * plane_offset] & 4);
        };
        for (int slot = 0; slot < data_carriers; ++slot)
            points[slot] = bits_on(slot) | bits_on(data_carriers + slot) << most_planes;
    }
#pragma GCC unroll 48
    for (int slot = 0; slot < data_carriers; ++slot)
        copy_samples(&d_points[points[slot]], 1, &d_spectrum[bin_of(slot_carriers[slot])]);
    for (int pilot = 0; pilot < static_cast<int>(pilot_carriers.size()); ++pilot)
        d_spectrum[bin_of(pilot_carriers[pilot])] = d_pilot * pilot_sign(symbol, pilot);
    return d_spectrum;
}

void Mapper::write(const std::uint8_t* coded, int symbol, Sample* out)
{
    map(coded, symbol);
    Sample* const body = out + prefix_samples;
    if (Fft::is_aligned(body)) {
        to_samples(d_spectrum, body);
    } else {
        to_samples(d_spectrum, d_samples.data());
        copy_samples(d_samples.data(), fft_size, body);
    }
    copy_samples(out + fft_size, prefix_samples, out);
}

} // namespace gr::mcdmac::phy::ofdm
