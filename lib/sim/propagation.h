#pragma once

#include "scenario/profiles.h"

#include <algorithm>
#include <array>
#include <vector>

namespace gr::mcdmac::sim {

// Equation 1 grows without bound at short range; real receivers do not.
constexpr double near_field_snr_db = 55;

// Within 0.005 dB. A threshold that is met exactly on paper must not be missed through rounding,
// and a grant rounds its powers down by up to 0.002 dB.
inline bool meets(double snr, double threshold) { return snr >= threshold * (1 - 1.15e-3); }

// Mean path loss, as the linear SNR in one channel of a signal sent at P_max. Nodes are indices
// into Scenario::nodes. Front-end faults, tx_gain_db among them, are left to each air.
class Propagation
{
public:
    explicit Propagation(const Scenario& scenario);

    // Equation 1, on the CCC.
    double snr_at(double distance_m) const { return snr_at_square(distance_m * distance_m); }
    double range_m(double snr) const; // its inverse, but for the near field
    // Equation 3 and `channel_loss_db`, relative to the CCC.
    double channel_gain(int channel) const { return d_channel_gain[channel - lowest_channel]; }

    const std::array<double, 2>& position_m(std::size_t node) const { return d_positions_m[node]; }
    double distance_m(std::size_t from, std::size_t to) const;
    double distance_m2(std::size_t from, std::size_t to) const // squared
    {
        const double east_m = d_positions_m[from][0] - d_positions_m[to][0];
        const double north_m = d_positions_m[from][1] - d_positions_m[to][1];
        return east_m * east_m + north_m * north_m;
    }
    double snr(std::size_t from, std::size_t to) const
    {
        return snr_at_square(distance_m2(from, to));
    }
    double snr(std::size_t from, std::size_t to, int channel) const
    {
        return snr(from, to) * channel_gain(channel);
    }

    void move(std::size_t node, std::array<double, 2> position_m);

private:
    double snr_at_square(double distance_m2) const
    {
        const double ratio = basic_range_m * basic_range_m / std::max(distance_m2, 1e-6);
        return std::min(d_ceiling, d_basic_snr * ratio * ratio);
    }

    double d_ceiling = from_db(near_field_snr_db);
    double d_basic_snr;
    std::vector<double> d_channel_gain;
    std::vector<std::array<double, 2>> d_positions_m;
};

} // namespace gr::mcdmac::sim
