#include "phy/modem/modulator.h"

#include "phy/modem/frame_format.h"
#include "phy/modem/mapper.h"

#include <volk/volk.h>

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
    to_samples(spectrum, samples.data());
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
                         std::complex<float>* out, float rms_amplitude)
{
    using namespace ofdm;
    if (rate < 0 || rate >= static_cast<int>(rates.size()))
        throw std::invalid_argument("rate " + std::to_string(rate) + " is not one of 0 to " +
                                    std::to_string(rates.size() - 1));
    if (size > max_frame_bytes)
        throw std::invalid_argument("a frame of " + std::to_string(size) +
                                    " bytes is longer than " + std::to_string(max_frame_bytes));

    const Sample gain = rms_amplitude * rotation(2 * M_PI * d_random.uniform());
    volk_32fc_s32fc_multiply_32fc_u(out, d_workspace->training.data(), gain, header_offset);

    const Header header{rate, size};
    const HeaderSextets fields = pack_header(header);
    std::uint8_t* const coded = d_workspace->coded.data();
    encoder_for(header_rate).encode(fields.back(), fields.data(), fields.size(), coded);
    Mapper(schemes[header_rate].constellation, gain).write(coded, 0, out + header_offset);

    const int symbols = header.data_symbols();
    const std::uint8_t seed = d_random.bits();
    run_with(d_kernels, [&] { pack_payload(bytes, size, seed, d_workspace->sextets); });
    encoder_for(rate).encode(0, d_workspace->sextets.data(),
                             symbols * rates[rate].bits_per_symbol / sextet_bits, coded);
    const Constellation constellation = schemes[rate].constellation;
    Mapper mapper(constellation, gain);
    for (int index = 0; index < symbols; ++index)
        mapper.write(coded + index * constellation.axes(), 1 + index,
                     out + preamble_samples + index * symbol_samples);
}

} // namespace gr::mcdmac::phy
