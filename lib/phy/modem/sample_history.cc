#include "phy/modem/sample_history.h"

#include <algorithm>

namespace gr::mcdmac::phy::ofdm {
namespace {

// Within these, a sum of squares neither overflows nor sinks to slow denormal numbers.
constexpr float largest_part = 1e12F;
constexpr float smallest_part = 1e-15F;

// Magnitudes of floats are ordered as their bits are, with NaN on top.
std::int32_t magnitude_bits(float value)
{
    std::int32_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return bits & INT32_MAX;
}

// Copies all but tiny values, and says whether none was too large.
bool copy_usual(const float* __restrict from, int count, float* __restrict to)
{
    std::int32_t largest = 0;
#pragma GCC unroll 4
    for (int index = 0; index < count; ++index) {
        const std::int32_t size = magnitude_bits(from[index]);
        to[index] = size > magnitude_bits(smallest_part) ? from[index] : 0;
        largest = std::max(largest, size);
    }
    return largest < magnitude_bits(largest_part);
}

std::size_t zero_invalid(Sample* samples, int count)
{
    std::size_t invalid = 0;
    for (Sample* sample = samples; sample < samples + count; ++sample)
        if (!(std::abs(sample->real()) < largest_part && std::abs(sample->imag()) < largest_part)) {
            *sample = 0;
            ++invalid;
        }
    return invalid;
}

} // namespace

void SampleHistory::reset(std::int64_t position, int zeros)
{
    d_samples.resize(std::max<std::size_t>(d_samples.size(), zeros));
    std::fill_n(d_samples.begin(), zeros, Sample{});
    d_first = position - zeros;
    d_size = zeros;
}

std::size_t SampleHistory::append(const Sample* samples, int count, std::int64_t keep_from,
                                  Kernels kernels)
{
    // Moving only when most is stale keeps it rare, and the memory in use small enough to cache.
    const std::size_t stale = keep_from - d_first;
    if (stale >= 3 * (d_size - stale)) {
        d_size -= stale;
        copy_samples(at(keep_from), d_size, d_samples.data());
        d_first = keep_from;
    }
    if (d_samples.size() < d_size + count)
        d_samples.resize(d_size + count);

    Sample* const added = &d_samples[d_size];
    d_size += count;
    bool usual = true;
    run_with(kernels, [&] { usual = copy_usual(floats(samples), 2 * count, floats(added)); });
    return usual ? 0 : zero_invalid(added, count);
}

} // namespace gr::mcdmac::phy::ofdm
