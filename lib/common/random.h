#pragma once

#include <cmath>
#include <cstdint>

namespace gr::mcdmac {

// SplitMix64. The standard distributions differ between libraries, and a seed must not.
class Random
{
public:
    explicit Random(std::uint64_t seed) : d_state(seed) {}

    // An independent sequence for each key, so that one user's draws never shift another's.
    Random fork(std::uint64_t key) const { return Random(mix(mix(d_state) ^ (key + step))); }

    std::uint64_t bits() { return mix(d_state += step); }
    std::uint64_t below(std::uint64_t bound) { return bits() % bound; }
    double uniform() { return static_cast<double>(bits() >> 11) * 0x1p-53; }
    bool chance(double probability) { return uniform() < probability; }
    double exponential() { return -std::log1p(-uniform()); }
    double normal()
    {
        const double radius = std::sqrt(2.0 * exponential());
        return radius * std::cos(2.0 * M_PI * uniform());
    }

private:
    static constexpr std::uint64_t step = 0x9e3779b97f4a7c15;

    static std::uint64_t mix(std::uint64_t value)
    {
        value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
        value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
        return value ^ (value >> 31);
    }

    std::uint64_t d_state;
};

} // namespace gr::mcdmac
