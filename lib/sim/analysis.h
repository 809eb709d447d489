#pragma once

#include "mac/params.h"

#include <vector>

namespace gr::mcdmac::sim {

// Equations 19 to 35 for one pair under path loss alone. Rates index Params::rates, powers are
// relative to P_max, and interference is a multiple of the noise, the same on every channel.
class Analysis
{
public:
    static constexpr int unused = -1;

    explicit Analysis(mac::Params params, double interference = 0);

    // r_q^m of equations 19 and 24. The paper has the ratio of frequencies upside down.
    double range_m(int rate, int channel) const;
    // Equation 20.
    double sinr(double distance_m, int channel, double power) const;
    // Equation 21.
    double needed_power(double distance_m, int rate, int channel) const;
    // Equations 22 to 25: how far P_max carries these rates, one for each data channel or `unused`.
    double reach_m(const std::vector<int>& rates) const;
    // Equation 26.
    double total_rate_bps(const std::vector<int>& rates) const;
    // The most that any choice of rates gives at this distance.
    double best_rate_bps(double distance_m) const;

    // Equations 27 to 33, for a destination anywhere in a disc around its source: the chance
    // that the channel carries nothing, then that of each rate.
    std::vector<double> rate_probabilities(int channel, double power, double radius_m) const;
    // Equation 34, for a fixed power on each data channel.
    double expected_rate_bps(const std::vector<double>& powers, double radius_m) const;

    // Equation 11 as it follows from equation 10, and at least 1.
    int packets_per_grant(double rate_bps, std::size_t packet_bytes) const;
    // Equation 10.
    double transmission_s(double rate_bps, int packets, std::size_t packet_bytes) const;
    // Equation 35, which counts neither the handshake nor sensing.
    double throughput_bps(double rate_bps, std::size_t packet_bytes) const;

private:
    mac::Params d_params;
    double d_interference;
};

} // namespace gr::mcdmac::sim
