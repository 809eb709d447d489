#include "phy/modem/frame_decoder.h"

#include "common/units.h"
#include "phy/fec/sparse_decoder.h"
#include "phy/modem/decision_feedback.h"
#include "phy/modem/demapper.h"

#include <algorithm>
#include <limits>

namespace gr::mcdmac::phy::ofdm {
namespace {

constexpr int header_body_offset = header_offset + prefix_samples;

// At 40 ppm the outermost carrier moves by 0.03 rad in this many symbols.
constexpr int symbols_per_timing_step = 4;

// Squaring takes the data off BPSK, so all 52 carriers give the phase. That leaves 180 degrees
// open, but the training is too recent for so large an error.
Sample header_correction(const Symbol& spectrum, Sample expected, const ChannelEstimate& channel)
{
    Sample squares;
    for (int bin = 0; bin < fft_size; ++bin) {
        const Sample value = times(spectrum[bin], std::conj(channel.response[bin]));
        squares += times(value, value);
    }
    const float error = std::arg(times(squares, times(expected, expected))) / 2;
    return times(expected, rotation(-error));
}

// Far under its rate's threshold a frame is lost to noise, whatever else is corrected.
bool is_hopeless(const Acquisition& acquisition, const Header& header, float noise)
{
    constexpr double hopeless_db = -3;
    return !(to_db(acquisition.signal_power(noise) / acquisition.noise_power(noise)) >
             rates[header.rate].threshold_db + hopeless_db);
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
    const Sample correction = header_correction(
        spectrum, acquisition.window.phase_correction(header_body_offset), acquisition.channel);
    const Scheme& scheme = schemes[header_rate];
    Demapper(acquisition.channel, scheme.constellation, d_kernels)
        .demap(spectrum, correction, d_soft.data());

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
    demapper.set_timing_step(
        drift * (PilotTracker::first_symbol_time + (symbols_per_timing_step + 1) / 2.0F));
    demapper.advance_timing();
    demapper.set_timing_step(drift * symbols_per_timing_step);
    for (int symbol = 1; symbol <= symbols; ++symbol) {
        // Only QAM needs the level. Without it, the bits of a faded symbol stay as unsure as they
        // are.
        const float level = constellation.planes() > 1 ? d_tracker.level(symbol) : 1;
        demapper.demap(d_spectra[symbol], d_tracker.phase_correction(symbol) * (1 / level),
                       &d_soft[(symbol - 1) * constellation.coded_bits()]);
        if (symbol % symbols_per_timing_step == 0)
            demapper.advance_timing();
    }
}

// A carrier that has moved since the training leaks each bin into its neighbours, which no
// correction after the transform can undo.
void FrameDecoder::retune_symbols(const Sample* frame, const Acquisition& acquisition, int symbols)
{
    for (int symbol = 0; symbol <= symbols; ++symbol)
        acquisition.window.retuned(d_tracker.symbol_radians_at(symbol) / symbol_samples)
            .transform(frame, header_body_offset + symbol * symbol_samples, d_spectra[symbol]);
    d_tracker.track(d_spectra.data(), symbols + 1, acquisition.window, acquisition.channel);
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

bool FrameDecoder::retry(const Sample* frame, const Acquisition& acquisition, const Header& header,
                         Bytes& bytes)
{
    const Scheme& scheme = schemes[header.rate];
    const int symbols = header.data_symbols();
    if (is_hopeless(acquisition, header, acquisition.channel.noise))
        return false;
    retune_symbols(frame, acquisition, symbols);
    // Only now is the pilots' noise free of what a moving carrier adds.
    if (is_hopeless(acquisition, header, d_tracker.noise()))
        return false;
    demap_payload(acquisition.channel, scheme.constellation, symbols);
    bool intact = decode_bytes(scheme.code, bytes);
    // BPSK bears all that the rest corrects.
    if (intact || scheme.constellation.bits_per_carrier == 1)
        return intact;

    const auto try_feedback = [&](const std::uint8_t* coded) {
        const bool mended =
            demap_with_decision_feedback(d_spectra.data(), symbols + 1, coded, scheme.constellation,
                                         acquisition.channel, d_tracker, d_kernels, d_soft.data());
        intact = decode_bytes(scheme.code, bytes);
        return mended;
    };
    // At first without mending gaps, which would confirm a try that was wrong over a long stretch.
    try_feedback(nullptr);
    // Each round has fewer wrong bits to mend them with. Only QAM suffers from them.
    const int most_rounds = scheme.constellation.planes() > 1 ? 2 : 0;
    for (int round = 0; round < most_rounds && !intact; ++round) {
        encoder_for(header.rate)
            .encode(0, d_sextets.data(), symbols * rates[header.rate].bits_per_symbol / sextet_bits,
                    d_coded.data());
        if (!try_feedback(d_coded.data()))
            break;
    }
    return intact;
}

ReceivedFrame FrameDecoder::decode_payload(const Sample* frame, const Acquisition& acquisition,
                                           const Header& header, Effort effort)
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
    received.intact =
        decode_bytes(scheme.code, received.bytes) ||
        (effort == Effort::retry && retry(frame, acquisition, header, received.bytes));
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
