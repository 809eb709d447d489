#pragma once

#include "common/random.h"
#include "sim/propagation.h"

namespace gr::mcdmac::sim {

// What a signal sent at P_max arrives as, over the noise: path loss, the sender's gain error and
// fading.
class Links
{
public:
    explicit Links(const Scenario& scenario);

    double snr(std::size_t from, std::size_t to, int channel, Nanos time) const
    {
        const double mean = d_mean[from * d_nodes + to] * d_propagation.channel_gain(channel);
        return d_coherence == never ? mean : mean * fading(from, to, channel, time);
    }

private:
    double fading(std::size_t from, std::size_t to, int channel, Nanos time) const;

    Propagation d_propagation;
    std::size_t d_nodes;
    std::vector<double> d_mean;
    Nanos d_coherence;
    Random d_random;
};

} // namespace gr::mcdmac::sim
