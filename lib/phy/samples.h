#pragma once

#include <complex>
#include <cstddef>
#include <new>
#include <vector>

namespace gr::mcdmac::phy {

using Sample = std::complex<float>;
using Samples = std::vector<Sample>;

template <typename T>
struct CacheLineAllocator {
    using value_type = T;
    static constexpr std::align_val_t alignment{64};

    T* allocate(std::size_t count)
    {
        return static_cast<T*>(::operator new(count * sizeof(T), alignment));
    }
    void deallocate(T* memory, std::size_t) { ::operator delete(memory, alignment); }
    bool operator==(CacheLineAllocator) const { return true; }
    bool operator!=(CacheLineAllocator) const { return false; }
};

// For transforms and vector loops, which are slower across cache lines.
using AlignedSamples = std::vector<Sample, CacheLineAllocator<Sample>>;

inline const float* floats(const Sample* samples)
{
    return reinterpret_cast<const float*>(samples);
}
inline float* floats(Sample* samples) { return reinterpret_cast<float*>(samples); }

// The RMS amplitude of a wide stream sent at P_max: 16.5 dB under full scale.
constexpr float max_power_amplitude = 0.15F;

// Whether any I or Q has a magnitude of `level` or more, or is NaN.
bool any_reaches(const Sample* samples, std::size_t count, float level);
// Likewise, and copies them in the same pass.
bool copy_and_check(const Sample* samples, std::size_t count, float level, Sample* to);

// Starts to fetch samples that another thread wrote, so that they arrive while other work is done.
inline void prefetch(const Sample* samples, std::size_t count)
{
    constexpr std::size_t line_samples = 64 / sizeof(Sample);
    for (std::size_t index = 0; index < count; index += line_samples)
        __builtin_prefetch(samples + index, 0, 2);
}

// The sum of the squared magnitudes.
float energy_of(const Sample* samples, std::size_t count);

// Exact for a large number of cycles, where a float angle would not be.
Sample phasor(double cycles);

} // namespace gr::mcdmac::phy
