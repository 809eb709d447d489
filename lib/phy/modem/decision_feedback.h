#pragma once

#include "phy/modem/constellation.h"
#include "phy/modem/pilot_tracker.h"

namespace gr::mcdmac::phy::ofdm {

// Demaps a payload, and corrects on the way what four pilots cannot show: echoes that fade apart, a
// step of the level inside a symbol, and the gap that a blanked impulse leaves. For that it
// compares every carrier with what was probably sent. It is slow, so it serves only frames whose
// CRC has failed. The spectra start with the header's. Gaps are mended only if `coded` is given:
// the failed try's payload, encoded again. Says whether it mended one.
bool demap_with_decision_feedback(const Symbol* spectra, int count, const std::uint8_t* coded,
                                  Constellation constellation, const ChannelEstimate& channel,
                                  const PilotTracker& pilots, Kernels kernels, std::int8_t* soft);

} // namespace gr::mcdmac::phy::ofdm
