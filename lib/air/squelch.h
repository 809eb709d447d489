#pragma once

#include <vector>

namespace gr::mcdmac::air {

// A channel's mean power in each cell of a loop.
using Envelope = std::vector<float>;

// Tells a recording's bursts from its pauses, which hold only its receiver's noise. Pauses lie
// `squelch_db` or more below the bursts, and last `shortest_pause` cells or more. Without any, the
// signal is continuous. One threshold serves all channels. Gives, for each, the cells that are
// busy.
std::vector<std::vector<bool>> find_bursts(const std::vector<Envelope>& channels, double squelch_db,
                                           std::size_t shortest_pause);

} // namespace gr::mcdmac::air
