#include "sim/events/links.h"

#include <algorithm>

namespace gr::mcdmac::sim {
namespace {

constexpr std::uint64_t fading_stream = 0x66616465;

// Smaller networks gain little by a cut-off, so they have none unless it is stated.
constexpr std::size_t most_nodes_without_cutoff = 100;
constexpr double cutoff_db = -15;

} // namespace

Links::Links(const Scenario& scenario)
    : d_propagation(scenario), d_random(Random(scenario.seed).fork(fading_stream))
{
    if (scenario.air.fading_coherence_s)
        d_coherence = std::max<Nanos>(1, to_nanos(*scenario.air.fading_coherence_s));
    double loudest = 0;
    for (const NodeSpec& node : scenario.nodes)
        loudest = std::max(loudest, d_tx_gain.emplace_back(from_db(node.tx_gain_db)));
    double best_control = 1;
    for (int channel = scenario.band.first_channel(); channel < control_channel; ++channel)
        best_control = std::max(best_control, d_propagation.channel_gain(channel));
    double best_channel = best_control;
    for (std::size_t channel = 0; channel < scenario.band.data_hz.size(); ++channel)
        best_channel = std::max(best_channel, d_propagation.channel_gain(channel));

    const double header_snr = mac_params(scenario).mcs_table.front().snr;
    d_reach_m =
        1.01 * d_propagation.range_m(header_snr / (loudest * best_control * highest_fade()));
    if (scenario.air.cutoff.value_or(nodes() > most_nodes_without_cutoff))
        d_cutoff_m = std::max(d_reach_m,
                              d_propagation.range_m(from_db(cutoff_db) / (loudest * best_channel)));
    find_near_nodes();
}

void Links::find_near_nodes()
{
    bool any_is_far = false;
    std::vector<NearNode> found;
    for (std::size_t from = 0; from < nodes(); ++from) {
        found.clear();
        for (std::uint32_t to = 0; to < nodes(); ++to)
            if (is_near(from, to, control_channel))
                found.push_back({to, static_cast<float>(mean_snr(from, to))});
        any_is_far = any_is_far || found.size() < nodes();
        d_near.push_back(found);
    }
    if (!any_is_far)
        d_cutoff_m = HUGE_VAL;
}

// Rayleigh block fading: the same in both directions, and independent between links, channels
// and blocks. Each link's blocks begin at a time of their own.
Links::Fade Links::draw_fade(std::size_t from, std::size_t to, int channel, Nanos time) const
{
    Random link = d_random.fork(std::min(from, to) * nodes() + std::max(from, to));
    const auto phase = static_cast<Nanos>(link.below(d_coherence));
    const Nanos block = (time + phase) / d_coherence;
    return {link.fork(block * (max_data_channels + 1) + channel - control_channel).exponential(),
            (block + 1) * d_coherence - phase};
}

} // namespace gr::mcdmac::sim
