#pragma once

#include "air/emission.h"
#include "recording/description.h"
#include "scenario/scenario.h"

namespace gr::mcdmac::air {

// The part of a recording that a scenario names.
class Stretch
{
public:
    // Reads no samples yet. Adds what is wrong to `problems`, under the scenario's `key`.
    Stretch(const RecordingSpec& spec, std::string key, const Band& band,
            recording::Problems& problems);

    void complain(const std::string& what) const;
    // Whether nothing has been wrong with it so far.
    bool sound() const { return d_sound; }

    double rate_hz() const { return d_rate_hz; } // 0 if unknown
    std::uint64_t samples() const { return d_samples; }
    double duration_s() const { return static_cast<double>(d_samples) / d_rate_hz; }

    // Complains if it would repeat too soon, when played this many times faster than it was taken.
    void require_length(double speed = 1) const;

    // Without the receiver's DC offset, and with a mean power of 1. Empty if there is none.
    phy::Samples read() const;

private:
    void find_rate(const RecordingSpec& spec);
    void find_range(const RecordingSpec& spec);

    std::string d_key;
    std::string d_path;
    recording::Description d_description;
    recording::Problems& d_problems;
    mutable bool d_sound;
    double d_width_hz;
    double d_rate_hz = 0;
    std::uint64_t d_first = 0;
    std::uint64_t d_samples = 0;
};

// Moves it by `shift_hz`, and keeps what the new rate can hold.
phy::Samples resampled(const phy::Samples& samples, double from_hz, double to_hz,
                       double shift_hz = 0);

} // namespace gr::mcdmac::air
