#include "phy/modem/channel_estimate.h"

#include <numeric>

namespace gr::mcdmac::phy::ofdm {
namespace {

// Enough for paths that fill the prefix.
constexpr int most_terms = 24;

using PerCarrier = std::array<float, used_carriers>;

// Polynomials over the used carriers, orthonormal, by rising degree.
struct Polynomials {
    Polynomials()
    {
        std::array<std::array<double, used_carriers>, most_terms> exact{};
        const auto dot = [](const auto& a, const auto& b) {
            return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
        };
        for (int term = 0; term < most_terms; ++term) {
            auto& values = exact[term];
            for (int index = 0; index < used_carriers; ++index)
                values[index] = term == 0 ? 1 : exact[term - 1][index] * used_carrier(index);
            for (int lower = 0; lower < term; ++lower) {
                const double overlap = dot(values, exact[lower]);
                for (int index = 0; index < used_carriers; ++index)
                    values[index] -= overlap * exact[lower][index];
            }
            const double length = std::sqrt(dot(values, values));
            for (int index = 0; index < used_carriers; ++index)
                by_term[term][index] = by_carrier[index][term] = values[index] /= length;
        }
    }

    std::array<PerCarrier, most_terms> by_term{};
    std::array<std::array<float, most_terms>, used_carriers> by_carrier{};
};

// Fits a polynomial of the degree that the channel needs: a flat one then loses nearly all its
// noise, and one that no polynomial fits is left as measured.
void smooth(PerCarrier& real, PerCarrier& imaginary, float noise)
{
    static const Polynomials basis;
    std::array<float, most_terms> real_terms{}, imaginary_terms{};
    float unexplained = 0;
    for (int index = 0; index < used_carriers; ++index) {
        unexplained += real[index] * real[index] + imaginary[index] * imaginary[index];
        for (int term = 0; term < most_terms; ++term) {
            real_terms[term] += basis.by_carrier[index][term] * real[index];
            imaginary_terms[term] += basis.by_carrier[index][term] * imaginary[index];
        }
    }

    // Akaike's criterion, a little stricter because the noise is only an estimate.
    const float term_price = 2.5F * noise;
    float least_cost = term_price * used_carriers;
    int terms = 0;
    for (int term = 0; term < most_terms; ++term) {
        unexplained -= std::norm(Sample(real_terms[term], imaginary_terms[term]));
        const float cost = unexplained + term_price * (term + 1);
        if (cost < least_cost) {
            least_cost = cost;
            terms = term + 1;
        }
    }
    if (terms == 0)
        return;

    real = imaginary = {};
    for (int term = 0; term < terms; ++term)
        for (int index = 0; index < used_carriers; ++index) {
            real[index] += basis.by_term[term][index] * real_terms[term];
            imaginary[index] += basis.by_term[term][index] * imaginary_terms[term];
        }
}

} // namespace

ChannelEstimate estimate_channel(const Sample* frame, const Synchronisation& synchronisation)
{
    const Symbol first = synchronisation.window.training_response(frame, 0);
    const Symbol second = synchronisation.window.training_response(frame, 1);

    // Without the slope of its mean delay, the response varies as slowly as it can.
    std::array<Sample, used_carriers + 1> slope;
    fill_rotations(1, 2 * M_PI * synchronisation.mean_delay / fft_size, slope.data(),
                   used_carriers + 1);
    const auto slope_at = [&](int index) { return slope[used_carrier(index) + used_carriers / 2]; };

    ChannelEstimate estimate;
    PerCarrier real, imaginary;
    for (int index = 0; index < used_carriers; ++index) {
        const int bin = bin_of(used_carrier(index));
        const Sample level = times((first[bin] + second[bin]) * 0.5F, slope_at(index));
        real[index] = level.real();
        imaginary[index] = level.imag();
        estimate.received_power += std::norm(first[bin]) + std::norm(second[bin]);
        estimate.noise += std::norm(first[bin] - second[bin]);
    }
    estimate.received_power /= 2 * used_carriers;
    estimate.noise /= 2 * used_carriers;
    // Rounding is noise too, and the floor keeps every ratio finite.
    estimate.noise = std::max(estimate.noise, 1e-7F * estimate.received_power);

    smooth(real, imaginary, estimate.noise / 2);
    for (int index = 0; index < used_carriers; ++index)
        estimate.response[bin_of(used_carrier(index))] =
            times({real[index], imaginary[index]}, std::conj(slope_at(index)));
    return estimate;
}

} // namespace gr::mcdmac::phy::ofdm
