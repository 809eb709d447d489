#pragma once

#include "phy/fec/convolutional_code.h"

#include <vector>

namespace gr::mcdmac::phy::ofdm {

// Encodes and punctures by table, and writes `planes` coded bits to a byte, the first lowest.
class Encoder
{
public:
    Encoder(CodeRate rate, int planes);

    // Works on `planes` sextets at a time, and so may read two past the count.
    void encode(std::uint8_t state, const std::uint8_t* sextets, std::size_t count,
                std::uint8_t* coded) const;

private:
    using Piece [[gnu::vector_size(coded_slack)]] = std::uint8_t;

    // The code is linear, so what the state and each sextet add to a piece is looked up apart.
    struct Table {
        Piece of[code_states];
    };

    template <int planes>
    void encode_pieces(std::uint8_t state, const std::uint8_t* sextets, std::size_t count,
                       std::uint8_t* coded) const;

    int d_piece_bytes;
    std::vector<Table> d_tables;
};

} // namespace gr::mcdmac::phy::ofdm
