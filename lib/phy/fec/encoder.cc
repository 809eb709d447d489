#include "phy/fec/encoder.h"

#include <cstring>

namespace gr::mcdmac::phy::ofdm {

Encoder::Encoder(CodeRate rate, int planes)
    : d_piece_bytes(coded_bits_per_sextet(rate)), d_tables(planes + 1)
{
    for (int place = 0; place <= planes; ++place)
        for (unsigned value = 0; value < code_states; ++value) {
            // The sextet at `place` is the only one that is not 0.
            const std::uint64_t first = encode_sextet(rate, 0, value),
                                second = encode_sextet(rate, value, 0);
            const std::uint64_t bits =
                (first | second << d_piece_bytes) << place * d_piece_bytes >> d_piece_bytes;
            for (int byte = 0; byte < d_piece_bytes; ++byte)
                d_tables[place].of[value][byte] = (bits >> byte * planes) % (1U << planes);
        }
}

template <int planes>
void Encoder::encode_pieces(std::uint8_t state, const std::uint8_t* sextets, std::size_t count,
                            std::uint8_t* coded) const
{
    const Table* const tables = d_tables.data();
    const int piece_bytes = d_piece_bytes;
    for (std::size_t first = 0; first < count; first += planes, coded += piece_bytes) {
        Piece piece = tables[0].of[state];
        for (int index = 0; index < planes; ++index) {
            state = sextets[first + index];
            piece ^= tables[1 + index].of[state];
        }
        std::memcpy(coded, &piece, sizeof piece);
    }
}

void Encoder::encode(std::uint8_t state, const std::uint8_t* sextets, std::size_t count,
                     std::uint8_t* coded) const
{
    switch (d_tables.size() - 1) {
    case 1:
        return encode_pieces<1>(state, sextets, count, coded);
    case 2:
        return encode_pieces<2>(state, sextets, count, coded);
    default:
        return encode_pieces<3>(state, sextets, count, coded);
    }
}

} // namespace gr::mcdmac::phy::ofdm
