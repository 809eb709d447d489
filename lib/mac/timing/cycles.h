#pragma once

#include "mac/timing/slot_clock.h"

namespace gr::mcdmac::mac {

// One cycle, on the node's own clock. The intervals of the parts hold frames, without padding.
//
//     | gap | early part | late part, a turnaround after the gap's window |
//
// A slot's first cycle has the sensing period for its gap, and the control window for its early
// part.
struct Cycle {
    std::int64_t number = 0; // the same on all nodes
    Interval window;         // in which the whole network listens
    Interval early;          // may be empty
    Interval late;
    Nanos sensed_at = 0; // a window that starts then or later has reported before the late part
    bool starts_slot = false;
};

// The times that all nodes of a network derive from its settings.
struct CycleTiming {
    explicit CycleTiming(const Params& params);

    Nanos slack;    // for clocks that disagree, at each end of a window
    Nanos turn;     // between the frames of two nodes
    Nanos gap;      // from a cycle's start to its early part
    Nanos middle;   // from a cycle's start to its late part
    Nanos feedback; // the longest feedback frame
    Nanos piece;    // the shortest frame that is worth a burst
    Nanos shortest; // the shortest cycle that works
    // From a slot's start: an RTS that a busy node will hear, and the first late part.
    Nanos page;
    Nanos first_data;
    Nanos span; // what a slot's cycles share
};

// Where the cycles lie in the slots. A user whose period divides the slot could hide between
// fixed gaps for ever, so in each slot they are moved by another amount.
class CycleGrid
{
public:
    // Both must outlive the grid.
    CycleGrid(const Params& params, const SlotClock& clock);

    const CycleTiming timing;

    Cycle at(Nanos time) const;
    Cycle numbered(std::int64_t number) const;
    // The first of the detector's windows in a gap or a sensing period that ends after `time`.
    Interval quiet_window(Nanos time) const;
    Nanos length() const { return d_length; } // the mean
    Nanos shortest_late_part() const { return d_length - d_stretch - timing.middle; }

    // How long after the start of an idle window a node may go on sending: if the window was its
    // own, and if it was its peer's.
    Nanos own_verdict_life() const;
    Nanos peer_verdict_life() const;

private:
    Nanos stretch_in(std::int64_t slot) const;
    Nanos boundary(Nanos stretch, std::int64_t index) const;

    const Params& d_params;
    const SlotClock& d_clock;
    std::int64_t d_count; // in each slot
    Nanos d_length;
    Nanos d_stretch; // a cycle is at most this much longer or shorter
};

// The cycle that suits a network's turnaround and band, where its settings name none.
Nanos default_cycle(const Params& params);
// The least slot that holds two cycles.
Nanos shortest_slot_of_cycles(const Params& params);

// Numbers from 0 up to 1 that cover that range evenly, however few are taken in a row.
double golden_sequence(std::int64_t index);

} // namespace gr::mcdmac::mac
