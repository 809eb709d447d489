#pragma once

#include "air/loop.h"
#include "sim/primary_users.h"

namespace gr::mcdmac::air {

// The recordings that a scenario names, ready to be played. Copies share the samples.
struct Recordings {
    struct LoadedUser {
        Loop loop;
        double center_hz;
        std::size_t entry; // in the scenario's list
    };

    std::optional<Loop> noise;
    std::vector<LoadedUser> users;
    std::vector<sim::PrimaryUsers::Timetable> timetables;
};

// Throws one InputError with everything that is wrong with any of them.
Recordings load_recordings(const Scenario& scenario);
// What the user should be told if the noise cannot be played at its own rate. Otherwise empty.
std::string noise_warning(const Scenario& scenario);

} // namespace gr::mcdmac::air
