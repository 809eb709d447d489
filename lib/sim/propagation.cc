#include "sim/propagation.h"

namespace gr::mcdmac::sim {

Propagation::Propagation(const Scenario& scenario)
    : d_basic_snr(mac_params(scenario).mcs_table.front().snr), d_channel_gain(-lowest_channel, 1)
{
    const Band& band = scenario.band;
    const std::vector<double>& loss_db = scenario.air.channel_loss_db;
    for (int channel = band.first_channel(); channel < control_channel; ++channel)
        d_channel_gain[channel - lowest_channel] =
            std::pow(band.control_hz / band.channel_hz(channel), 4);
    for (std::size_t channel = 0; channel < band.data_hz.size(); ++channel)
        d_channel_gain.push_back(std::pow(band.control_hz / band.data_hz[channel], 4) *
                                 (channel < loss_db.size() ? from_db(-loss_db[channel]) : 1));
    for (const NodeSpec& node : scenario.nodes)
        d_positions_m.push_back(node.position_m);
}

double Propagation::range_m(double snr) const
{
    return basic_range_m * std::pow(d_basic_snr / snr, 0.25);
}

double Propagation::distance_m(std::size_t from, std::size_t to) const
{
    return std::hypot(d_positions_m[from][0] - d_positions_m[to][0],
                      d_positions_m[from][1] - d_positions_m[to][1]);
}

void Propagation::move(std::size_t node, std::array<double, 2> position_m)
{
    d_positions_m.at(node) = position_m;
}

} // namespace gr::mcdmac::sim
