#pragma once

#include "mac/actions.h"

namespace gr::mcdmac::mac {

constexpr double paper_ack_bits = 112;

// Sizes are before sealing.
Nanos control_airtime(const Params& params, std::size_t frame_bytes);
Nanos segment_airtime(const Params& params, int rate, std::size_t payload_bytes);

// The largest payload of one segment that takes no longer than `time`.
std::size_t segment_capacity(const Params& params, int rate, Nanos time);

// The shortest time in which the channels together carry one packet, cut to fit.
Nanos striped_airtime(const Params& params, const std::vector<GrantedChannel>& channels,
                      std::size_t bytes);

int lowest_data_rate(const Params& params);
double total_rate_bps(const Params& params, const Grant& grant); // R_SD

// T_max: the set limit, or equation 7.
Nanos fair_time(const Params& params, std::size_t packet_bytes);

// From the end of an RTS to the end of its RES, at the most.
Nanos handshake_rest(const Params& params);

// From the start of an RTS to the end of the last ACK, for the least data worth sending.
Nanos shortest_exchange(const Params& params);
Nanos shortest_slot(const Params& params);
Nanos shortest_transmission(const Params& params);
constexpr std::size_t least_useful_bytes = 32;

// The timetable of a grant, which both ends and everyone who overhears work out alike.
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
