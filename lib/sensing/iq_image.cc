#include "sensing/iq_image.h"

#include "phy/bank/channel_filter.h"

#include <array>

namespace gr::mcdmac::sensing {

IqImage::IqImage(double shift)
{
    constexpr double least_response = 0.1;
    for (int index = 0; index < longest_piece; ++index) {
        d_ramp.push_back(phy::phasor(-shift * index));
        const double offset = 1.0 * index / longest_piece - (2 * index >= longest_piece ? 1 : 0);
        const double source = -offset - shift;
        const double response = std::abs(source) < 0.5 ? phy::channel_response(source) : 0;
        d_gains.push_back(response > least_response
                              ? static_cast<float>(phy::channel_response(offset) / response)
                              : 0);
    }
}

bool IqImage::is_possible(double energy, double mirror_energy)
{
    return mirror_energy > 5 * energy;
}

double IqImage::energy_in(const phy::Fft& fft, const phy::Sample* piece, const phy::Sample* mirror,
                          std::size_t count) const
{
    // No receiver is worse, and a real signal that is symmetric about the centre must not cancel.
    constexpr double strongest_image = 0.12; // -18 dB
    using PieceBuffer = std::array<phy::Sample, longest_piece>;
    alignas(64) PieceBuffer samples{};
    alignas(64) PieceBuffer bins;
    alignas(64) PieceBuffer image;
    std::copy_n(piece, count, samples.begin());
    fft(samples.data(), bins.data());
    for (std::size_t index = 0; index < count; ++index)
        samples[index] = std::conj(mirror[index]) * d_ramp[index];
    fft(samples.data(), image.data());

    std::complex<double> correlation;
    double image_energy = 0;
    for (std::size_t bin = 0; bin < bins.size(); ++bin) {
        const std::complex<double> expected = image[bin] * d_gains[bin];
        correlation += std::complex<double>(bins[bin]) * std::conj(expected);
        image_energy += std::norm(expected);
    }
    if (!(image_energy > 0))
        return 0;
    const double gain = std::min(std::abs(correlation) / image_energy, strongest_image);
    return gain * (2 * std::abs(correlation) - gain * image_energy) / longest_piece;
}

} // namespace gr::mcdmac::sensing
