#pragma once

#include "common/bytes.h"
#include "phy/fec/encoder.h"
#include "phy/modem/constellation.h"

#include <optional>

// What a frame's bits mean, before coding.
namespace gr::mcdmac::phy::ofdm {

struct Scheme {
    Constellation constellation;
    CodeRate code;
};

constexpr std::array<Scheme, rates.size()> schemes{{{{1}, CodeRate::half},
                                                    {{1}, CodeRate::three_quarters},
                                                    {{2}, CodeRate::half},
                                                    {{2}, CodeRate::three_quarters},
                                                    {{4}, CodeRate::half},
                                                    {{4}, CodeRate::three_quarters},
                                                    {{6}, CodeRate::two_thirds},
                                                    {{6}, CodeRate::three_quarters}}};

const Encoder& encoder_for(int rate);

constexpr int header_rate = 0;

struct Header {
    int rate = 0;
    std::size_t bytes = 0;

    int data_symbols() const
    {
        return static_cast<int>(frame_samples(rate, bytes) - preamble_samples) / symbol_samples;
    }
};

// Three bits of rate, eleven of length and a CRC-10. To fit one symbol of BPSK 1/2 it has no tail:
// the encoder starts in the state in which it will end.
using HeaderSextets = std::array<std::uint8_t, 4>;

HeaderSextets pack_header(const Header& header);
std::optional<Header> unpack_header(const HeaderSextets& sextets);

// The payload is the scrambler's seed, then the bytes and their CRC-32, scrambled, then zeros up to
// an even count of sextets.
constexpr std::size_t payload_sextets(std::size_t bytes)
{
    return (8 * bytes + frame_overhead_bits + 2 * sextet_bits - 1) / (2 * sextet_bits) * 2;
}

// With room for the rest of the last symbol.
using PayloadSextets =
    std::array<std::uint8_t, payload_sextets(max_frame_bytes) +
                                 rates.back().bits_per_symbol / sextet_bits + most_planes>;

// A frame's coded bits or soft bits, at most one to a byte.
template <typename Bit>
using CodedBits =
    std::array<Bit, 2 * sextet_bits * std::tuple_size_v<PayloadSextets> + coded_slack>;

// Scrambling follows the payload for a symbol's length, since zeros there would make a peak.
void pack_payload(const std::uint8_t* bytes, std::size_t size, std::uint8_t seed,
                  PayloadSextets& sextets);

// Fills the bytes, which come with the header's size. Says whether the CRC is good.
bool unpack_payload(const PayloadSextets& sextets, Bytes& bytes);

} // namespace gr::mcdmac::phy::ofdm
