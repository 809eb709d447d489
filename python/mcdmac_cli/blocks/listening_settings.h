#pragma once

#include "common/band.h"

#include <gnuradio/mcdmac/settings.h>

#include <optional>

// Settings for blocks that only listen to a recording, and so need no band that a MAC can run in.
namespace gr::mcdmac {

// An empty `path` stands for an empty scenario. One that is not sound as it is gets a second
// chance: the recording fills in the rate and centre that it leaves out, and the MAC's timing
// and the place of its CCC do not count. Throws InputError.
settings load_for_listening(const std::string& path, std::vector<std::string> overrides,
                            std::optional<double> rate_hz, std::optional<double> center_hz);

// Throws InputError only if the filter bank cannot serve the band.
settings with_band(const settings& settings, const Band& band);

} // namespace gr::mcdmac
