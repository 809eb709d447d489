#pragma once

#include "phy/fec/viterbi.h"
#include "phy/modem/demodulator.h"
#include "phy/modem/frame_format.h"
#include "phy/modem/pilot_tracker.h"

namespace gr::mcdmac::phy::ofdm {

// What the training told of one frame.
struct Acquisition {
    SymbolWindow window;
    ChannelEstimate channel;

    // As mean squares of the samples, given the noise in one bin.
    double signal_power(float noise) const;
    double noise_power(float noise) const;
};

// Decodes a frame whose samples are all at hand, from its start.
class FrameDecoder
{
public:
    explicit FrameDecoder(Kernels kernels) : d_kernels(kernels), d_viterbi(kernels) {}

    std::optional<Header> decode_header(const Sample* frame, const Acquisition& acquisition);

    // Retries follow a bad CRC, and take up to ten times as long as the first pass.
    enum class Effort { one_pass, retry };

    // Leaves the frame's start and end to the caller.
    ReceivedFrame decode_payload(const Sample* frame, const Acquisition& acquisition,
                                 const Header& header, Effort effort);

private:
    void demap_payload(const ChannelEstimate& channel, Constellation constellation, int symbols);
    void retune_symbols(const Sample* frame, const Acquisition& acquisition, int symbols);
    bool decode_bytes(CodeRate code, Bytes& bytes);
    bool retry(const Sample* frame, const Acquisition& acquisition, const Header& header,
               Bytes& bytes);

    Kernels d_kernels;
    ViterbiDecoder d_viterbi;
    PilotTracker d_tracker;
    std::vector<Symbol> d_spectra;
    CodedBits<std::int8_t> d_soft{};
    CodedBits<std::uint8_t> d_coded{};
    PayloadSextets d_sextets{};
};

} // namespace gr::mcdmac::phy::ofdm
