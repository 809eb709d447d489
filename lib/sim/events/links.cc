#include "sim/events/links.h"

#include <algorithm>

namespace gr::mcdmac::sim {
namespace {

constexpr std::uint64_t fading_stream = 0x66616465;

} // namespace

Links::Links(const Scenario& scenario)
    : d_propagation(scenario), d_nodes(scenario.nodes.size()), d_coherence(never),
      d_random(Random(scenario.seed).fork(fading_stream))
{
    if (scenario.air.fading_coherence_s)
        d_coherence = std::max<Nanos>(1, to_nanos(*scenario.air.fading_coherence_s));
    d_mean.reserve(d_nodes * d_nodes);
    for (std::size_t from = 0; from < d_nodes; ++from) {
        const double gain_error = from_db(scenario.nodes[from].tx_gain_db);
        for (std::size_t to = 0; to < d_nodes; ++to)
            d_mean.push_back(from == to ? 0 : gain_error * d_propagation.snr(from, to));
    }
}

// Rayleigh block fading: the same in both directions, and independent between links, channels
// and blocks. Each link's blocks begin at a time of their own.
double Links::fading(std::size_t from, std::size_t to, int channel, Nanos time) const
{
    Random link = d_random.fork(std::min(from, to) * d_nodes + std::max(from, to));
    const Nanos block = (time + static_cast<Nanos>(link.below(d_coherence))) / d_coherence;
    return link.fork(block * (max_data_channels + 1) + channel - control_channel).exponential();
}

} // namespace gr::mcdmac::sim
