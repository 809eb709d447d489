#include "phy/modem/frame_format.h"

#include <zlib.h>

#include <algorithm>

namespace gr::mcdmac::phy::ofdm {
namespace {

constexpr int length_bits = 11;
constexpr int header_field_bits = 3 + length_bits;
constexpr int header_crc_bits = 10;
static_assert(max_frame_bytes == (1U << length_bits) - 1);

// Most headers are mostly zeros, which would put the same value on most carriers.
constexpr std::uint32_t header_whitening = 0xb4e1d7;

constexpr int crc_bytes = 4;
constexpr int seed_stride = 7;

// The sequence of x^15 + x^14 + 1. A frame's scrambling starts seed_stride * seed bytes into it.
constexpr auto scrambling = [] {
    std::array<std::uint8_t, seed_stride * UINT8_MAX + max_frame_bytes + crc_bytes> bytes{};
    unsigned state = 0x4a80;
    for (std::uint8_t& byte : bytes) {
        byte = (state >> 7 ^ state >> 6) & UINT8_MAX;
        state = (state << 8 | byte) & 0x7fff;
    }
    return bytes;
}();

// Three bytes make four sextets.
using PackedPayload = std::array<std::uint8_t, (payload_sextets(max_frame_bytes) + 3) / 4 * 3>;

std::uint32_t with_header_crc(std::uint32_t fields)
{
    constexpr std::uint32_t polynomial = 0x633;
    std::uint32_t rest = (fields ^ 0x3ff0) << header_crc_bits;
    for (int bit = header_field_bits - 1; bit >= 0; --bit)
        rest ^= (rest >> (bit + header_crc_bits) & 1) * (polynomial << bit);
    return fields << header_crc_bits | rest;
}

} // namespace

const Encoder& encoder_for(int rate)
{
    static const auto* const encoders = [] {
        auto* all = new std::vector<Encoder>;
        for (const Scheme& scheme : schemes)
            all->emplace_back(scheme.code, scheme.constellation.planes());
        return all;
    }();
    return (*encoders)[rate];
}

HeaderSextets pack_header(const Header& header)
{
    std::uint32_t word = with_header_crc(header.rate << length_bits | header.bytes);
    word ^= header_whitening;
    HeaderSextets sextets;
    for (auto sextet = sextets.rbegin(); sextet != sextets.rend(); ++sextet, word >>= sextet_bits)
        *sextet = word % code_states;
    return sextets;
}

std::optional<Header> unpack_header(const HeaderSextets& sextets)
{
    std::uint32_t word = 0;
    for (const std::uint8_t sextet : sextets)
        word = word << sextet_bits | sextet;
    word ^= header_whitening;
    const std::uint32_t fields = word >> header_crc_bits;
    if (with_header_crc(fields) != word)
        return std::nullopt;
    return Header{static_cast<int>(fields >> length_bits), fields & max_frame_bytes};
}

void pack_payload(const std::uint8_t* bytes, std::size_t size, std::uint8_t seed,
                  PayloadSextets& sextets)
{
    const std::uint8_t* const mask = &scrambling[seed_stride * seed];
    const std::size_t count = payload_sextets(size), triples = (count + 3) / 4;
    PackedPayload packed;
    packed[0] = seed;
    for (std::size_t index = 0; index < size; ++index)
        packed[1 + index] = bytes[index] ^ mask[index];
    const std::uint32_t crc = crc32(0, bytes, size);
    for (int index = 0; index < crc_bytes; ++index)
        packed[1 + size + index] = crc >> 8 * index ^ mask[size + index];
    std::fill(packed.data() + 1 + size + crc_bytes, packed.data() + 3 * triples, 0);

    for (std::size_t index = 0; index < triples; ++index) {
        const std::uint8_t* const three = &packed[3 * index];
        sextets[4 * index] = three[0] >> 2;
        sextets[4 * index + 1] = (three[0] << 4 | three[1] >> 4) % code_states;
        sextets[4 * index + 2] = (three[1] << 2 | three[2] >> 6) % code_states;
        sextets[4 * index + 3] = three[2] % code_states;
    }
    for (int index = 0; index < rates.back().bits_per_symbol / sextet_bits; ++index)
        sextets[count + index] = mask[index] % code_states;
}

bool unpack_payload(const PayloadSextets& sextets, Bytes& bytes)
{
    const std::size_t size = bytes.size(), triples = (payload_sextets(size) + 3) / 4;
    PackedPayload packed{};
    for (std::size_t index = 0; index < triples; ++index) {
        const std::uint8_t* const four = &sextets[4 * index];
        packed[3 * index] = four[0] << 2 | four[1] >> 4;
        packed[3 * index + 1] = four[1] << 4 | four[2] >> 2;
        packed[3 * index + 2] = four[2] << 6 | four[3];
    }

    const std::uint8_t* const mask = &scrambling[seed_stride * packed[0]];
    std::uint8_t* const out = bytes.data();
    for (std::size_t index = 0; index < size; ++index)
        out[index] = packed[1 + index] ^ mask[index];
    std::uint32_t crc = 0;
    for (int index = 0; index < crc_bytes; ++index)
        crc |= static_cast<std::uint32_t>(packed[1 + size + index] ^ mask[size + index])
               << 8 * index;
    return crc == crc32(0, out, size);
}

} // namespace gr::mcdmac::phy::ofdm
