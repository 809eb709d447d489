#include "measurements.h"
#include "signals.h"

#include "phy/fec/sparse_decoder.h"
#include "phy/modem/demapper.h"
#include "phy/modem/frame_decoder.h"
#include "phy/modem/modulator.h"

#include <gnuradio/fec/cc_decoder.h>
#include <volk/volk.h>
#include <volk/volk_alloc.hh>

#include <stdexcept>

namespace gr::mcdmac::measure {
namespace {

using namespace phy::ofdm;
using SoftBits = CodedBits<std::int8_t>;

// A frame in noise as the receiver's demapper gives it: with the channel estimated from its own
// training, but with a steady carrier, so that nothing need be tracked.
SoftBits soft_bits_of(const Header& header, double noise_power, Random& random, WhiteNoise& noise)
{
    phy::Samples frame(phy::frame_samples(header.rate, header.bytes));
    phy::Modulator(random.bits())
        .modulate(header.rate, random_bytes(random, header.bytes).data(), header.bytes,
                  frame.data());
    noise.add(frame, noise_power);
    constexpr int advance = prefix_samples / 2;
    const SymbolWindow window(0, 1, advance);
    const Constellation constellation = schemes[header.rate].constellation;
    const Demapper demapper(estimate_channel(frame.data(), {0, window, advance, 1}), constellation,
                            phy::fastest_kernels());
    SoftBits soft{};
    for (int symbol = 0; symbol < header.data_symbols(); ++symbol) {
        Symbol spectrum;
        window.transform(frame.data(),
                         phy::preamble_samples + symbol * phy::symbol_samples + prefix_samples,
                         spectrum);
        demapper.demap(spectrum, 1, &soft[symbol * constellation.coded_bits()]);
    }
    return soft;
}

// For gr-fec and VOLK: two bytes for each bit, with 0 for a sure 0, and 128 for what was not sent.
volk::vector<std::uint8_t> depunctured(const SoftBits& soft, CodeRate code, std::size_t sextets)
{
    volk::vector<std::uint8_t> bytes(2 * sextet_bits * sextets);
    const std::int8_t* next = soft.data();
    for (std::size_t index = 0; index < bytes.size(); ++index)
        bytes[index] = is_sent(code, index % (2 * sextet_bits)) ? 128 - 2 * *next++ : 128;
    return bytes;
}

} // namespace

Numbers decoders(const Numbers& settings)
{
    constexpr int frames = 64;
    const Header header{static_cast<int>(settings.at("rate")),
                        static_cast<std::size_t>(settings.at("bytes"))};
    const double noise_power =
        from_db(-phy::rates.at(header.rate).threshold_db - settings.at("margin_db"));
    const CodeRate code = schemes[header.rate].code;
    const std::size_t count = payload_sextets(header.bytes);
    Random random(1);
    WhiteNoise noise(random);
    std::vector<SoftBits> ours(frames);
    std::vector<volk::vector<std::uint8_t>> theirs(frames);
    for (int frame = 0; frame < frames; ++frame) {
        ours[frame] = soft_bits_of(header, noise_power, random, noise);
        theirs[frame] = depunctured(ours[frame], code, count);
    }

    PayloadSextets sextets{};
    Bytes bytes(header.bytes);
    const auto ns_per_bit = [&](const auto& decode) {
        return 1e9 / (8.0 * header.bytes * frames) * mean_cpu_seconds([&] {
                   for (int frame = 0; frame < frames; ++frame)
                       decode(frame);
               });
    };

    // As the receiver does. Both ways include the CRC.
    const auto decode_ns = [&](phy::Kernels kernels, bool sparse) {
        ViterbiDecoder viterbi(kernels);
        return ns_per_bit([&](int frame) {
            const std::int8_t* const soft = ours[frame].data();
            if (sparse && decode_sparse_errors(viterbi, code, soft, count, sextets.data()) &&
                unpack_payload(sextets, bytes))
                return;
            viterbi.decode(code, soft, count, sextets.data());
            unpack_payload(sextets, bytes);
        });
    };

    const int bits = sextet_bits * (count - 1); // without the tail
    const auto stock = fec::code::cc_decoder::make(bits, 7, 2, {0x6d, 0x4f}, 0, 0, CC_TERMINATED);
    Bytes decided(bits + sextet_bits);
    const auto with_gr_fec = [&](int frame) {
        stock->generic_work(theirs[frame].data(), decided.data());
    };
    int intact = 0;
    for (int frame = 0; frame < frames; ++frame) {
        with_gr_fec(frame);
        for (std::size_t bit = 0; bit < decided.size(); ++bit)
            sextets[bit / sextet_bits] =
                (sextets[bit / sextet_bits] << 1 | decided[bit]) % code_states;
        intact += unpack_payload(sextets, bytes);
    }
    if (10 * intact < 9 * frames)
        throw std::runtime_error("gr-fec decoded only " + std::to_string(intact) + " of " +
                                 std::to_string(frames) + " frames");

    volk::vector<std::uint8_t> costs(2 * code_states), branches(code_states);
    volk::vector<std::uint8_t> decisions(code_states / 8 * (bits + sextet_bits));
    for (int state = 0; state < code_states; ++state)
        branches[state] = code_outputs(2 * state % code_states) >> state / 32 & 1 ? 255 : 0;
    const auto with_volk = [&](int frame) {
        volk_8u_x4_conv_k7_r2_8u(&costs[code_states], costs.data(), theirs[frame].data(),
                                 decisions.data(), bits, sextet_bits, branches.data());
    };

    return {{"sparse_ns", decode_ns(phy::fastest_kernels(), true)},
            {"sparse_portable_ns", decode_ns(phy::Kernels::portable, true)},
            {"viterbi_ns", decode_ns(phy::fastest_kernels(), false)},
            {"gr_fec_ns", ns_per_bit(with_gr_fec)},
            {"volk_ns", ns_per_bit(with_volk)}};
}

} // namespace gr::mcdmac::measure
