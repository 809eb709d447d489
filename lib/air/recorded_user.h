#pragma once

#include "air/recordings.h"
#include "air/stretch.h"

namespace gr::mcdmac::air {

// One copy of a primary user's recording, on channels that lie side by side.
class RecordedUser
{
public:
    // As few copies as reach the middle of each of the user's channels. `entry` is an index into
    // Scenario::primary_users.
    static std::vector<RecordedUser> copies(const Scenario& scenario, std::size_t entry,
                                            const Stretch& stretch);

    double kept_samples() const { return d_stretch.duration_s() * d_rate_hz; }
    // Complains through the stretch if nothing is left of it on these channels.
    void add_to(Recordings& recordings, const phy::Samples& recorded) const;

private:
    RecordedUser(const Scenario& scenario, std::size_t entry, const Stretch& stretch,
                 std::vector<int> channels);

    std::size_t d_entry;
    const PrimaryUserSpec& d_spec;
    const Stretch& d_stretch;
    double d_width_hz;
    std::vector<int> d_channels; // ascending in frequency
    double d_center_hz;
    std::vector<double> d_offsets_hz;
    double d_flat_hz;
    double d_rate_hz; // of the loop
};

} // namespace gr::mcdmac::air
