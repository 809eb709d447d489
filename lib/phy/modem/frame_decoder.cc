#include "phy/modem/frame_decoder.h"

#include "phy/fec/sparse_decoder.h"
#include "phy/modem/demapper.h"

#include <algorithm>
#include <limits>

namespace gr::mcdmac::phy::ofdm {
namespace {

constexpr int header_body_offset = header_offset + prefix_samples;

// At 40 ppm the outermost carrier turns by 0.03 rad in this many symbols.
constexpr int symbols_per_tilt = 4;

// Squaring takes the data off BPSK, so all 52 carriers give the phase. That leaves half a turn
// open, but the training is too recent for so large an error.
Sample header_turn(const Symbol& spectrum, Sample expected_turn, const ChannelEstimate& channel)
{
    Sample squares;
    for (int bin = 0; bin < fft_size; ++bin) {
        const Sample value = times(spectrum[bin], std::conj(channel.response[bin]));
        squares += times(value, value);
    }
    const float error = std::arg(times(squares, times(expected_turn, expected_turn))) / 2;
    return times(expected_turn, rotation(-error));
}

} // namespace

double Acquisition::signal_power(float noise) const
{
    // Interference after the training raises the frame's noise, but was not in this power.
    const float signal = channel.received_power - std::min(noise, 1.25F * channel.noise);
    return noise_power(std::max(signal, channel.received_power / 16)) * used_carriers / fft_size;
}

double Acquisition::noise_power(float noise) const
{
    const double gain = window.gain();
    return noise / (fft_size * gain * gain);
}

std::optional<Header> FrameDecoder::decode_header(const Sample* frame,
                                                  const Acquisition& acquisition)
{
    Symbol spectrum;
    acquisition.window.transform(frame, header_body_offset, spectrum);
    const Sample turn =
        header_turn(spectrum, acquisition.window.turn(header_body_offset), acquisition.channel);
    const Scheme& scheme = schemes[header_rate];
    Demapper(acquisition.channel, scheme.constellation, d_kernels)
        .demap(spectrum, turn, d_soft.data());

    // The header's code is a circle. In the middle of five rounds, the ends no longer matter.
    constexpr int rounds = 5;
    HeaderSextets fields;
    for (int round = 1; round < rounds; ++round)
        std::copy_n(d_soft.begin(), data_carriers, d_soft.begin() + round * data_carriers);
    d_viterbi.decode(scheme.code, d_soft.data(), rounds * fields.size(), d_sextets.data());
    std::copy_n(d_sextets.begin() + rounds / 2 * fields.size(), fields.size(), fields.begin());
    return unpack_header(fields);
}

void FrameDecoder::demap_payload(const ChannelEstimate& channel, Constellation constellation,
                                 int symbols)
{
    Demapper demapper(channel, constellation, d_kernels);
    const float drift = d_tracker.drift_radians();
    demapper.set_tilt(drift * (PilotTracker::first_symbol_time + (symbols_per_tilt + 1) / 2.0F));
    demapper.tilt();
    demapper.set_tilt(drift * symbols_per_tilt);
    for (int symbol = 1; symbol <= symbols; ++symbol) {
        demapper.demap(d_spectra[symbol], d_tracker.turn(symbol),
                       &d_soft[(symbol - 1) * constellation.coded_bits()]);
        if (symbol % symbols_per_tilt == 0)
            demapper.tilt();
    }
}

bool FrameDecoder::decode_bytes(CodeRate code, Bytes& bytes)
{
    const std::size_t count = payload_sextets(bytes.size());
    const auto unpack = [&] {
        bool intact = false;
        run_with(d_kernels, [&] { intact = unpack_payload(d_sextets, bytes); });
        return intact;
    };
    if (decode_sparse_errors(d_viterbi, code, d_soft.data(), count, d_sextets.data()) && unpack())
        return true;
    d_viterbi.decode(code, d_soft.data(), count, d_sextets.data());
    return unpack();
}

ReceivedFrame FrameDecoder::decode_payload(const Sample* frame, const Acquisition& acquisition,
                                           const Header& header)
{
    const int symbols = header.data_symbols();
    if (static_cast<int>(d_spectra.size()) <= symbols)
        d_spectra.resize(symbols + 1);
    for (int symbol = 0; symbol <= symbols; ++symbol)
        acquisition.window.transform(frame, header_body_offset + symbol * symbol_samples,
                                     d_spectra[symbol]);
    d_tracker.track(d_spectra.data(), symbols + 1, acquisition.window, acquisition.channel);

    const Scheme& scheme = schemes[header.rate];
    demap_payload(acquisition.channel, scheme.constellation, symbols);

    ReceivedFrame received;
    received.rate = header.rate;
    received.bytes.resize(header.bytes);
    received.intact = decode_bytes(scheme.code, received.bytes);
    // A burst vastly stronger than the frame can overflow the pilots' sums.
    const bool tracked = std::isfinite(d_tracker.noise());
    const float noise = tracked ? d_tracker.noise() : std::numeric_limits<float>::max();
    const float symbol_radians = tracked ? d_tracker.symbol_radians() : 0;
    received.power = acquisition.signal_power(noise);
    received.snr = received.power / acquisition.noise_power(noise);
    received.cycles_per_sample =
        (acquisition.window.step_radians() + symbol_radians / symbol_samples) / (2 * M_PI);
    return received;
}

} // namespace gr::mcdmac::phy::ofdm
