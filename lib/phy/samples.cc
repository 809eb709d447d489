#include "phy/samples.h"

#include "phy/cpu.h"
#include "phy/lanes.h"

#include <cstdint>
#include <cstring>

namespace gr::mcdmac::phy {
namespace {

// Magnitudes of floats are ordered as their bits are, with NaN on top. So the sum carries into the
// sign bit exactly for those that we look for, and the loop needs no branch.
template <bool copies>
bool scan(const float* __restrict values, std::size_t count, float level, float* __restrict to)
{
    constexpr std::uint32_t sign = 0x80000000;
    std::uint32_t level_bits = 0;
    std::memcpy(&level_bits, &level, sizeof level);
    std::uint32_t carries = 0;
#pragma GCC unroll 4
    for (std::size_t index = 0; index < count; ++index) {
        std::uint32_t bits = 0;
        std::memcpy(&bits, values + index, sizeof bits);
        carries |= (bits & ~sign) + (sign - level_bits);
        if constexpr (copies)
            std::memcpy(to + index, &bits, sizeof bits);
    }
    return (carries & sign) != 0;
}

} // namespace

bool any_reaches(const Sample* samples, std::size_t count, float level)
{
    bool reached = false;
    run_with(fastest_kernels(),
             [&] { reached = scan<false>(floats(samples), 2 * count, level, nullptr); });
    return reached;
}

bool copy_and_check(const Sample* samples, std::size_t count, float level, Sample* to)
{
    bool reached = false;
    run_with(fastest_kernels(),
             [&] { reached = scan<true>(floats(samples), 2 * count, level, floats(to)); });
    return reached;
}

// VOLK's dot product has one running sum, and waits for each addition.
float energy_of(const Sample* samples, std::size_t count)
{
    constexpr std::size_t width = 4 * lane_count;
    const float* const values = floats(samples);
    float energy = 0;
    run_with(fastest_kernels(), [&] {
        Lanes sums[4]{};
        std::size_t first = 0;
        for (; first + width <= 2 * count; first += width)
            for (std::size_t part = 0; part < 4; ++part) {
                Lanes some;
                read_lanes(some, values + first + part * lane_count);
                sums[part] += some * some;
            }
        float sum = sum_of_lanes((sums[0] + sums[2]) + (sums[1] + sums[3]));
        for (; first < 2 * count; ++first)
            sum += values[first] * values[first];
        energy = sum;
    });
    return energy;
}

Sample phasor(double cycles)
{
    return std::polar(1.0F, static_cast<float>(2 * M_PI * (cycles - std::round(cycles))));
}

} // namespace gr::mcdmac::phy
