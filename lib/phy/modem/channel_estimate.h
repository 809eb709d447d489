#pragma once

#include "phy/modem/synchroniser.h"

namespace gr::mcdmac::phy::ofdm {

// In the units of the window's spectra.
struct ChannelEstimate {
    Symbol response{};        // by bin, smoothed
    float received_power = 0; // of a used carrier, with its noise
    float noise = 0;          // in one bin
};

ChannelEstimate estimate_channel(const Sample* frame, const Synchronisation& synchronisation);

} // namespace gr::mcdmac::phy::ofdm
