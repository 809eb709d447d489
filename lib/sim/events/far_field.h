#pragma once

#include "sim/events/links.h"

#include <queue>

// Signals from beyond the cut-off are each too faint to matter, but there are hundreds of them.
// A node hears them as one: the power that the distant nodes send on the channel, times its mean
// gain from them.
namespace gr::mcdmac::sim {

// The power that all nodes together send on one channel.
class ChannelLoad
{
public:
    // It must not start before the end of a time that has been asked for.
    void add(Interval time, double power);
    // Exactly 0 if nothing is sent. Nothing before `forgotten` will be asked for again.
    double mean(Interval time, Nanos forgotten);

private:
    struct Edge {
        Nanos time;
        double power; // negative where a signal ends

        bool operator>(const Edge& other) const { return time > other.time; }
    };
    struct Step {
        Nanos time;
        double energy; // until then
        double power;  // from then on
    };

    void advance(Nanos now, Nanos forgotten);
    double energy_until(Nanos time) const;

    std::priority_queue<Edge, std::vector<Edge>, std::greater<>> d_edges;
    std::vector<Step> d_steps{{-never / 2, 0, 0}};
    int d_signals = 0; // on the air at the last step
};

// For each node, the SNR on the CCC that arrives from beyond the cut-off for each unit of power.
// Senders count by the energy that they have lately sent.
class FarCoupling
{
public:
    FarCoupling(const Links& links, int channel); // and all others of its kind

    void add(std::size_t from, double energy);
    double of_far_load(std::size_t node) const { return d_coupling[node].of_far_load; }
    // Where it is not known how much of the load is near.
    double of_whole_load(std::size_t node) const { return d_coupling[node].of_whole_load; }

private:
    struct Coupling {
        double of_far_load = 0;
        double of_whole_load = 0;
    };

    void update();

    const Links& d_links;
    int d_channel;
    std::vector<double> d_energy;
    std::vector<Coupling> d_coupling;
    std::size_t d_period; // in signals
    std::size_t d_signals = 0;
};

} // namespace gr::mcdmac::sim
