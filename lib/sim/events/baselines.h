#pragma once

#include "mac/spectrum/allocation.h"

#include <functional>
#include <map>

namespace gr::mcdmac::sim {

// One radio for each data channel, each with an equal share of P_max, at the best rate it allows.
class OmmacStyle : public mac::AllocationPolicy
{
public:
    Choice choose(Purpose, mac::NodeId sender, Nanos now,
                  const allocation_problem& problem) override;
};

// One channel at P_max. The pair probes one channel after another, and stops at the first whose
// throughput is no less than can be expected from going on. There is no going back.
class MoarStyle : public mac::AllocationPolicy
{
public:
    // Measures the gain from a sender on a data channel, in the problem's units.
    using GainProbe = std::function<double(mac::NodeId sender, int channel, Nanos time)>;

    struct Costs {
        Nanos handshake = 0; // paid in any case
        Nanos probe = 0;
        Nanos data = 0;
    };

    // Without a probe, for an air where equation 3 is exact, it takes the best channel for free.
    MoarStyle(Costs costs, GainProbe probe) : d_costs(costs), d_probe(std::move(probe)) {}

    Choice choose(Purpose, mac::NodeId sender, Nanos now,
                  const allocation_problem& problem) override;

private:
    struct MeanGain {
        double sum = 0;
        double count = 0;
    };

    double efficiency(std::size_t probes) const;
    std::vector<double> worth_of_going_on(const allocation_problem& problem,
                                          const std::vector<int>& channels, double mean_gain) const;

    Costs d_costs;
    GainProbe d_probe;
    std::map<mac::NodeId, MeanGain> d_probed;
    std::size_t d_turn = 0;
};

} // namespace gr::mcdmac::sim
