#pragma once

#include "scenario/scenario.h"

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
    double snr_at(double distance_m) const;
    // Equation 3 and `channel_loss_db`, relative to the CCC.
    double channel_gain(int channel) const { return d_channel_gain[channel - control_channel]; }

    double distance_m(std::size_t from, std::size_t to) const;
    double snr(std::size_t from, std::size_t to, int channel = control_channel) const
    {
        return snr_at(distance_m(from, to)) * channel_gain(channel);
    }

    void move(std::size_t node, std::array<double, 2> position_m);

private:
    double d_basic_snr;
    std::vector<double> d_channel_gain;
    std::vector<std::array<double, 2>> d_positions_m;
};

} // namespace gr::mcdmac::sim
