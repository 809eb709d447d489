#pragma once

#include "phy/modem/symbol_window.h"

#include <optional>

namespace gr::mcdmac::phy::ofdm {

struct Synchronisation {
    int start = 0; // of the strongest path, from the supposed start
    SymbolWindow window;
    float mean_delay = 0; // of all paths, in samples from the window's start
    float agreement = 0;  // the share of the long training's energy that fits a frame's
};

constexpr int max_start_error = 48;

// The phase that one period of the short training adds.
float measure_period_radians(const Sample* supposed_start);

// Finds a frame's exact start and carrier from its long training, or finds that it has none. The
// carrier may lie anywhere in the channel. It reads no further than max_start_error past the
// supposed end of the training.
std::optional<Synchronisation> synchronise(const Sample* supposed_start, float period_radians);

// Likewise for a frame with I and Q swapped. The result is that of the conjugated samples.
std::optional<Synchronisation> synchronise_mirrored(const Sample* supposed_start,
                                                    float period_radians);

} // namespace gr::mcdmac::phy::ofdm
