#pragma once

#include "phy/fec/viterbi.h"

namespace gr::mcdmac::phy::ofdm {

// A few decibels over a rate's threshold, most of a frame has no wrong bit. There the signs alone
// give the data, and the code's redundancy shows where they do not. There this flips the
// weakest bit, or else runs the Viterbi decoder on a short window, and gives up, saying so, if
// there are too many. Its answer is not always the likeliest: if the CRC fails, decode in full.
bool decode_sparse_errors(ViterbiDecoder& viterbi, CodeRate rate, const std::int8_t* soft,
                          std::size_t count, std::uint8_t* sextets);

} // namespace gr::mcdmac::phy::ofdm
