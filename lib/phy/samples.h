#pragma once

#include <complex>
#include <cstddef>
#include <vector>

namespace gr::mcdmac::phy {

using Sample = std::complex<float>;
using Samples = std::vector<Sample>;

// The RMS amplitude of a wide stream sent at P_max: 16.5 dB under full scale.
constexpr float max_power_amplitude = 0.15F;

// Whether any I or Q has a magnitude of `level` or more, or is NaN.
bool any_reaches(const Sample* samples, std::size_t count, float level);

// The sum of the squared magnitudes.
float energy_of(const Sample* samples, std::size_t count);

// Exact for a large number of cycles, where a float angle would not be.
Sample phasor(double cycles);

} // namespace gr::mcdmac::phy
