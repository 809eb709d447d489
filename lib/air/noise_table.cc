#include "air/noise_table.h"

#include <algorithm>
#include <array>

namespace gr::mcdmac::air {

NoiseTable::NoiseTable(std::size_t size, std::size_t segment, Random random)
    : d_size(size), d_segment(segment), d_random(random),
      d_fft(static_cast<int>(size), phy::Fft::Direction::inverse), d_samples(size + segment)
{
}

void NoiseTable::shape(const std::vector<float>& amplitudes)
{
    // With random phases alone the mean power in any stretch of the spectrum is exact, and the sum
    // of so many bins is Gaussian all the same.
    static constexpr std::array<Sample, 4> phases{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
    Random random = d_random;
    AlignedSamples bins(d_size);
    for (std::size_t bin = 0; bin < d_size; ++bin)
        bins[bin] = amplitudes[bin] * phases[random.bits() % phases.size()];
    d_fft(bins.data(), d_samples.data());
    std::copy_n(d_samples.begin(), d_segment, &d_samples[d_size]);
}

const Sample* NoiseTable::segment(std::int64_t number, int draw) const
{
    const auto index = static_cast<std::uint64_t>(number);
    const std::size_t quarter = d_size / 4;
    const std::size_t within = d_random.fork(2 * index + draw).below(quarter - d_segment);
    // The quarters creep round the table, so that every sample is read equally often.
    const std::uint64_t creep = index * (d_segment / 64);
    return &d_samples[((index + 2 * draw) * quarter + within + creep) % d_size];
}

} // namespace gr::mcdmac::air
