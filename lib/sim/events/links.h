#pragma once

#include "common/random.h"
#include "sim/propagation.h"

namespace gr::mcdmac::sim {

// What a signal sent at P_max arrives as, over the noise: path loss, the sender's gain error and
// fading.
class Links
{
public:
    struct NearNode {
        std::uint32_t node;
        float mean_snr; // on the CCC
    };
    struct Fade {
        double gain = 1;
        Nanos until = never;
    };

    explicit Links(const Scenario& scenario);

    std::size_t nodes() const { return d_tx_gain.size(); }
    const Propagation& propagation() const { return d_propagation; }

    // On the CCC.
    double mean_snr(std::size_t from, std::size_t to) const
    {
        return from == to ? 0 : d_tx_gain[from] * d_propagation.snr(from, to);
    }
    bool fades() const { return d_coherence != never; }
    Fade fade(std::size_t from, std::size_t to, int channel, Nanos time) const
    {
        return fades() ? draw_fade(from, to, channel, time) : Fade{};
    }
    double snr(std::size_t from, std::size_t to, int channel, Nanos time) const
    {
        return mean_snr(from, to) * d_propagation.channel_gain(channel) *
               fade(from, to, channel, time).gain;
    }

    // No fade lifts a signal by more than this.
    double highest_fade() const { return fades() ? 37 : 1; }
    // Beyond this distance no control frame can be decoded.
    double reach_m() const { return d_reach_m; }

    // Beyond this distance every signal is under the cut-off. Infinite if none is cut off.
    // Data is sent with little power to spare, so its cut-off is 10 dB lower.
    double cutoff_m(int channel) const
    {
        constexpr double ten_db_further = 1.7783;
        return d_cutoff_m * (is_control_channel(channel) ? 1 : ten_db_further);
    }
    bool is_near(std::size_t from, std::size_t to, int channel) const
    {
        return d_propagation.distance_m2(from, to) <= cutoff_m(channel) * cutoff_m(channel);
    }
    bool has_cutoff() const { return std::isfinite(d_cutoff_m); }
    // All within the CCC's cut-off, the node itself too, in ascending order.
    const std::vector<NearNode>& near(std::size_t from) const { return d_near[from]; }

private:
    Fade draw_fade(std::size_t from, std::size_t to, int channel, Nanos time) const;
    void find_near_nodes();

    Propagation d_propagation;
    std::vector<double> d_tx_gain;
    Nanos d_coherence = never;
    Random d_random;
    double d_reach_m = 0;
    double d_cutoff_m = HUGE_VAL;
    std::vector<std::vector<NearNode>> d_near;
};

} // namespace gr::mcdmac::sim
