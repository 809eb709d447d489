#pragma once

#include "mac/frames/frames.h"
#include "mac/timing/cycles.h"

namespace gr::mcdmac::mac {

// When each end of a reservation sends. Both send in every late part, so that each hears the
// other's verdicts on that cycle's gap:
//
//     | gap | early: either | guest | owner |
//
// The owner divides the time by the two backlogs, two cycles ahead. A guest that has not heard its
// share sends only feedback, at the start of the late part, where the owner never sends.
//
// Minislots are too short to divide, so there each end has half, and only the early part is shared.
class CycleShare
{
public:
    CycleShare(const Params& params, const CycleGrid& grid, bool is_owner, Nanos extra_quiet,
               Minislots minislots);

    // This end's parts; the early one may be empty.
    Interval early(const Cycle& cycle) const;
    Interval late(const Cycle& cycle) const;
    bool may_carry_data(const Cycle& cycle) const;
    // Where the owner's feedback meets no frame of the guest, whatever the guest believes.
    Interval last(const Cycle& cycle) const;

    // False where the time is another link's.
    bool is_of_link(Nanos time) const;

    // What this end's feedback says in that cycle, and what the other's said.
    Share announce(const Cycle& cycle, Nanos wanted);
    void hear(const Cycle& cycle, Share share);

private:
    Share share_of(std::int64_t cycle) const;
    Share divide(const Cycle& cycle, Nanos owner_wants);
    Nanos end_of(const Cycle& cycle) const;
    Nanos guest_room(const Cycle& cycle) const;

    const Params& d_params;
    const CycleGrid& d_grid;
    bool d_is_owner;
    Nanos d_extra_quiet;
    Minislots d_minislots;
    Nanos d_step;      // a late part has up to 127
    Nanos d_long_step; // and so has a cycle
    std::array<std::optional<std::pair<std::int64_t, Share>>, 4> d_shares; // by cycle
    Nanos d_guest_wants;
    Nanos d_owed_to_guest = 0;
};

} // namespace gr::mcdmac::mac
