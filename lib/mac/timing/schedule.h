#pragma once

#include "mac/frames/frames.h"
#include "mac/timing/airtime.h"

namespace gr::mcdmac::mac {

// The paper's T_max: the set limit, or equation 7.
Nanos txop_limit(const Params& params, std::size_t packet_bytes);

// The longest time for which a reservation keeps neighbours away.
Nanos usual_term(const Params& params);
Nanos longest_term(const Params& params); // among pairs that are all saturated

Nanos rts_airtime(const Params& params);
Nanos reply_airtime(const Params& params, std::size_t granted_channels);
// With sounding, the turn of one data channel, and from the end of an RTS to the end of them all.
Nanos sounding_step(const Params& params);
Nanos sounding_time(const Params& params);
// From the end of an RTS to the end of the longest CTS.
Nanos cts_wait(const Params& params);
// The NAV that an RTS sets on the CCC: from its end to the end of the longest RES.
Nanos rts_nav(const Params& params);
// From the end of a short packet to the end of its ACK.
Nanos short_ack_wait(const Params& params);

// From the start of an RTS to the end of the last ACK, for the least data worth sending. With
// cycles, to the end of the RES.
Nanos shortest_exchange(const Params& params);
inline Nanos shortest_sensing(const Params& params) { return 4 * params.guard; }
Nanos shortest_slot(const Params& params);
Nanos shortest_transmission(const Params& params);
constexpr std::size_t least_useful_bytes = 32;

// Fills in a grant's rounds by equations 7 to 11. False if too little of the slot is left.
bool choose_times(const Params& params, const Backlog& backlog, Nanos slot_left, Grant& grant);

// The times of a grant's data and ACKs. Both ends and all who overhear compute the same ones.
class Schedule
{
public:
    Schedule() = default;
    Schedule(const Params& params, const Grant& grant, Nanos res_end);
    static Schedule after_cts(const Params& params, const Grant& grant, Nanos cts_end);

    Interval data(int round) const;
    Interval ack(int round) const;
    Nanos end() const { return ack(d_rounds - 1).end; } // the NAV, equation 6
    Nanos duration() const { return end() - d_start; }  // T_SD, equation 10
    Nanos rounds_within(Nanos time) const { return (time + d_gap) / period(); } // equation 11

private:
    Nanos period() const { return d_data + d_ack + 2 * d_gap; }

    Nanos d_start = 0;
    Nanos d_data = 0;
    Nanos d_ack = 0;
    Nanos d_gap = 0;
    int d_rounds = 0;
};

} // namespace gr::mcdmac::mac
