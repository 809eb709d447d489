#pragma once

#include "scenario/scenario.h"

#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

// The library's own way into the public `settings`.
struct settings_access {
    static const Scenario& scenario(const settings& from) { return *from.d_scenario; }
    static settings wrap(Scenario scenario)
    {
        return settings(std::make_shared<const Scenario>(std::move(scenario)));
    }
};

inline const Scenario& scenario_of(const settings& from) { return settings_access::scenario(from); }

} // namespace gr::mcdmac
