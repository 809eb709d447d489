#include "sensing/spur_notch.h"

#include "phy/bank/channel_filter.h"

#include <array>

namespace gr::mcdmac::sensing {

SpurNotch::SpurNotch(double offset, std::size_t longest_piece)
    : d_response(std::pow(phy::channel_response(offset), 2))
{
    for (std::size_t index = 0; index < longest_piece; ++index)
        d_carrier.push_back(phy::phasor(offset * static_cast<double>(index)));
}

double SpurNotch::apply(phy::Sample* piece, std::size_t count) const
{
    constexpr std::size_t terms = 3;
    // A constant, a line and a parabola that are orthogonal over the piece.
    const auto size = static_cast<float>(count);
    const auto terms_at = [size](std::size_t index) {
        const float time = static_cast<float>(index) - (size - 1) / 2;
        return std::array<float, terms>{1, time, time * time - (size * size - 1) / 12};
    };
    std::array<phy::Sample, terms> weights{};
    std::array<float, terms> norms{};
    for (std::size_t index = 0; index < count; ++index) {
        const phy::Sample envelope = piece[index] * std::conj(d_carrier[index]);
        const auto values = terms_at(index);
        for (std::size_t term = 0; term < terms; ++term) {
            weights[term] += values[term] * envelope;
            norms[term] += values[term] * values[term];
        }
    }
    const std::size_t fitted = std::min(terms, count);
    for (std::size_t term = 0; term < terms; ++term)
        weights[term] = term < fitted ? weights[term] / norms[term] : 0;
    for (std::size_t index = 0; index < count; ++index) {
        const auto values = terms_at(index);
        piece[index] -=
            d_carrier[index] * (weights[0] + weights[1] * values[1] + weights[2] * values[2]);
    }
    return d_response * static_cast<double>(fitted);
}

} // namespace gr::mcdmac::sensing
