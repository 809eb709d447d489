#include "phy/modulator.h"

#include "phy/constellation.h"
#include "phy/frame_format.h"

#include <stdexcept>
#include <string>

namespace gr::mcdmac::phy {
namespace ofdm {
namespace {

using Training = std::array<Sample, header_offset>;

// Repeats a symbol at unit power from `first` to `last`, in the phase of a copy at `origin`.
void repeat_symbol(const std::array<float, fft_size>& signs, int first, int origin, int last,
                   Training& training)
{
    Symbol spectrum, samples;
    float power = 0;
    for (int bin = 0; bin < fft_size; ++bin) {
        spectrum[bin] = signs[bin];
        power += signs[bin] * signs[bin];
    }
    to_samples(spectrum, samples);
    for (int index = first; index < last; ++index)
        training[index] = samples[(index - origin + fft_size) % fft_size] / std::sqrt(power);
}

Training make_training()
{
    Training training;
    repeat_symbol(short_training, 0, 0, short_training_samples, training);
    repeat_symbol(long_training, short_training_samples, long_symbol_offset, header_offset,
                  training);
    return training;
}

void limit_peaks(Symbol& samples)
{
    constexpr float most = max_frame_peak * max_frame_peak * 0.9999F;
    int over = 0;
    for (const Sample& sample : samples)
        over |= -static_cast<int>(std::norm(sample) > most);
    if (over == 0)
        return;
    for (Sample& sample : samples)
        if (std::norm(sample) > most)
            sample *= std::sqrt(most / std::norm(sample));
}

template <typename Mapping>
void write_symbols(const std::uint8_t* coded, int first, int count, Sample phase, Sample* out)
{
    const Sample pilot = phase / std::sqrt(static_cast<float>(used_carriers));
    const Sample unit = pilot / std::sqrt(mean_level_power(Mapping::coded_bits / data_carriers));
    Axes<std::int8_t> levels{};
    std::array<Sample, data_carriers> points;
    Symbol spectrum{}, samples;
    for (int symbol = first; symbol < first + count; ++symbol) {
        Mapping::map(coded, levels);
        for (int slot = 0; slot < data_carriers; ++slot)
            points[slot] = times(Sample(levels[slot], levels[data_carriers + slot]), unit);
#pragma GCC unroll 48
        for (int slot = 0; slot < data_carriers; ++slot)
            copy_samples(&points[slot], 1, &spectrum[bin_of(slot_carriers[slot])]);
        for (int index = 0; index < 4; ++index)
            spectrum[bin_of(pilot_carriers[index])] = pilot * pilot_sign(symbol, index);
        to_samples(spectrum, samples);
        limit_peaks(samples);
        copy_samples(&samples[fft_size - prefix_samples], prefix_samples, out);
        copy_samples(samples.data(), fft_size, out + prefix_samples);
        coded += Mapping::coded_bits;
        out += symbol_samples;
    }
}

} // namespace
} // namespace ofdm

struct Modulator::Workspace {
    const ofdm::Training training = ofdm::make_training();
    ofdm::PayloadSextets sextets;
    ofdm::CodedBits<std::uint8_t> coded;
};

Modulator::Modulator(std::uint64_t seed, Kernels kernels)
    : d_random(seed), d_kernels(kernels), d_workspace(std::make_unique<Workspace>())
{
}

Modulator::~Modulator() = default;
Modulator::Modulator(Modulator&&) noexcept = default;
Modulator& Modulator::operator=(Modulator&&) noexcept = default;

void Modulator::modulate(int rate, const std::uint8_t* bytes, std::size_t size,
                         std::complex<float>* out)
{
    using namespace ofdm;
    if (rate < 0 || rate >= static_cast<int>(rates.size()))
        throw std::invalid_argument("rate " + std::to_string(rate) + " is not one of 0 to " +
                                    std::to_string(rates.size() - 1));
    if (size > max_frame_bytes)
        throw std::invalid_argument("a frame of " + std::to_string(size) +
                                    " bytes is longer than " + std::to_string(max_frame_bytes));

    const Sample phase = rotation(2 * M_PI * d_random.uniform());
    for (int index = 0; index < header_offset; ++index)
        out[index] = times(d_workspace->training[index], phase);

    const Header header{rate, size};
    const HeaderSextets fields = pack_header(header);
    std::uint8_t* const coded = d_workspace->coded.data();
    encode(CodeRate::half, fields.back(), fields.data(), fields.size(), coded);
    write_symbols<Constellation<1>>(coded, 0, 1, phase, out + header_offset);

    const int symbols = header.data_symbols();
    const std::uint8_t seed = d_random.bits();
    run_with(d_kernels, [&] { pack_payload(bytes, size, seed, d_workspace->sextets); });
    encode(schemes[rate].code, 0, d_workspace->sextets.data(),
           symbols * rates[rate].bits_per_symbol / sextet_bits, coded);
    with_constellation(schemes[rate].bits_per_carrier, [&](auto mapping) {
        run_with(d_kernels, [&] {
            write_symbols<decltype(mapping)>(coded, 1, symbols, phase, out + preamble_samples);
        });
    });
}

} // namespace gr::mcdmac::phy
