#pragma once

#include "phy/samples.h"
#include "phy/waveform.h"

#include <array>
#include <complex>
#include <cstring>

// The inside of the modem. A frame is short training, long training, one header symbol and data.
namespace gr::mcdmac::phy::ofdm {

constexpr int fft_size = 64;
constexpr int prefix_samples = symbol_samples - fft_size;
constexpr int used_carriers = 52;
constexpr int data_carriers = 48;
constexpr std::array<int, 4> pilot_carriers{-21, -7, 7, 21};

// Offsets from a frame's start. Long training is a double prefix and two equal symbols.
constexpr int short_period = 16;
constexpr int short_training_samples = 2 * symbol_samples;
constexpr int long_symbol_offset = short_training_samples + 2 * prefix_samples;
constexpr int header_offset = long_symbol_offset + 2 * fft_size;
static_assert(header_offset + symbol_samples == preamble_samples);

// One symbol's samples, or its spectrum.
struct alignas(32) Symbol : std::array<Sample, fft_size> {
};

constexpr int bin_of(int carrier) { return carrier & (fft_size - 1); }

// The used carriers in order of frequency: -26 to 26 without 0.
constexpr int used_carrier(int index)
{
    return index - used_carriers / 2 + (index >= used_carriers / 2 ? 1 : 0);
}

// The data carriers in the order that they are filled. Neighbouring bits land seven apart, so
// that a notch in the channel does not take a run of them.
constexpr std::array<int, data_carriers> slot_carriers = [] {
    std::array<int, data_carriers> ascending{}, slots{};
    for (int index = 0, count = 0; index < used_carriers; ++index) {
        bool pilot = false;
        for (const int carrier : pilot_carriers)
            pilot |= carrier == used_carrier(index);
        if (!pilot)
            ascending[count++] = used_carrier(index);
    }
    for (int slot = 0; slot < data_carriers; ++slot)
        slots[slot] = ascending[7 * slot % data_carriers];
    return slots;
}();

// The training signs, by bin, were found by a search for low peaks: 2.1 and 3.3 dB over the mean.
constexpr std::array<float, fft_size> short_training = [] {
    std::array<float, fft_size> signs{};
    for (int carrier = -24, index = 0; carrier <= 24; carrier += fft_size / short_period)
        if (carrier != 0)
            signs[bin_of(carrier)] = (0x487 >> index++ & 1) != 0 ? -1 : 1;
    return signs;
}();

constexpr std::array<float, fft_size> long_training = [] {
    std::array<float, fft_size> signs{};
    for (int index = 0; index < used_carriers; ++index)
        signs[bin_of(used_carrier(index))] = (0xa6e3bc836ab5f >> index & 1) != 0 ? -1 : 1;
    return signs;
}();

// The header is symbol 0. The signs change from symbol to symbol, or pilots would be tones.
constexpr float pilot_sign(int symbol, int pilot)
{
    return ((0x9e3779b97f4a7c15 >> (symbol & 63) & 1) != 0) != (pilot == 3) ? -1 : 1;
}

// Unlike std::complex's product it has no branch for infinities, so loops over it vectorise.
inline Sample times(Sample a, Sample b)
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

// std::complex is assigned one part at a time.
inline void copy_samples(const Sample* from, std::size_t count, Sample* to)
{
    std::memcpy(static_cast<void*>(to), from, count * sizeof(Sample));
}

inline Sample rotation(double radians)
{
    return std::abs(radians) < M_PI ? std::polar<float>(1, radians) : phasor(radians / (2 * M_PI));
}

// out[n] = first * exp(j * step_radians * n), by doubling: each has at most log2(count) roundings.
inline void fill_rotations(Sample first, double step_radians, Sample* out, int count)
{
    std::complex<double> step = std::polar(1.0, step_radians);
    out[0] = first;
    for (int done = 1; done < count; done *= 2, step *= step) {
        const Sample factor(step);
        const int more = std::min(done, count - done);
        for (int index = 0; index < more; ++index)
            out[done + index] = times(out[index], factor);
    }
}

// The samples must be aligned as an Fft needs.
void to_spectrum(const Sample* samples, Symbol& spectrum);
void to_samples(const Symbol& spectrum, Sample* samples);

} // namespace gr::mcdmac::phy::ofdm
