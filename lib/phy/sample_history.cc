#include "phy/sample_history.h"

#include <algorithm>

namespace gr::mcdmac::phy::ofdm {
namespace {

// Within these, a sum of squares neither overflows nor sinks to slow denormal numbers.
constexpr float largest_part = 1e12F;
constexpr float smallest_part = 1e-15F;

bool copy_sane(const float* __restrict from, int count, float* __restrict to)
{
    int insane = 0;
    for (int index = 0; index < count; ++index) {
        const float size = std::abs(from[index]);
        const bool sane = size < largest_part;
        to[index] = sane && size > smallest_part ? from[index] : 0;
        insane |= sane ? 0 : -1;
    }
    return insane == 0;
}

} // namespace

void SampleHistory::reset(std::int64_t position, int zeros)
{
    d_samples.assign(zeros, {});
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

    bool sane = true;
    run_with(kernels, [&] {
        sane = copy_sane(reinterpret_cast<const float*>(samples), 2 * count,
                         reinterpret_cast<float*>(&d_samples[d_size]));
    });
    d_size += count;
    return sane ? 0 : std::count_if(samples, samples + count, [](Sample sample) {
        return !(std::abs(sample.real()) < largest_part && std::abs(sample.imag()) < largest_part);
    });
}

} // namespace gr::mcdmac::phy::ofdm
