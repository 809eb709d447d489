#pragma once

#include "mac/spectrum/allocation.h"

namespace gr::mcdmac::mac {

// The sending side of one link in a reservation: each channel's gain as the peer measures it, a
// margin that follows its losses, and the knapsack over both.
class RateControl
{
public:
    explicit RateControl(const Params& params);

    // At each handshake, for the channels that have no recent measurement.
    void note_control_gain(double control_gain, Nanos now);
    // The SINR that P_max would give, less the margin that the channel has needed beyond the usual.
    double usable_gain(int channel, Nanos now) const;
    // What other pairs add now, and whether to leave room for what later ones may add.
    void note_neighbours(const std::vector<DculEntry>& dcul, bool shares_air);

    // What became of a frame.
    void note_heard(const GrantedChannel& use, const ChannelReport& report, bool had_data,
                    Nanos now);
    void note_unheard(const GrantedChannel& use, Nanos now);

    // `ceilings` is the most power on each channel: 0 where it is closed.
    const std::vector<GrantedChannel>& for_data(const std::vector<double>& ceilings,
                                                AllocationPolicy* policy, NodeId peer, Nanos now);
    // A policy's choice of channels binds feedback too: these are the ceilings that it leaves.
    std::vector<double> left_for_feedback(const std::vector<double>& ceilings,
                                          AllocationPolicy& policy, NodeId peer, Nanos now);
    // Copies of one short frame that must arrive, in no more than `time`; none if it cannot fit.
    std::vector<GrantedChannel> for_feedback(const std::vector<double>& ceilings, std::size_t bytes,
                                             Nanos time, Nanos now) const;
    bool is_fading(Nanos now) const { return now < d_fading_until; }

private:
    struct Channel {
        double gain_db = 0; // the SINR at P_max, as last measured
        Nanos measured_at = long_ago;
        Nanos trusted_for =
            0; // after that, a channel that was worse than the others is tried again
        int silences = 0;
        double margin_db = 0;
        double interference = 0;
    };

    struct Solution {
        std::vector<GrantedChannel> channels;
        bool is_knapsack = true;
        // What it was for:
        std::vector<double> ceilings;
        std::vector<double> usable_db;
        Nanos time = 0;
    };

    double guess_db(int channel) const;
    double gain_db(int channel, Nanos now) const;
    void update(int channel, double gain_db, Nanos now);
    bool is_stale(const Solution& solution, const std::vector<double>& ceilings, Nanos now) const;
    Solution solve(const std::vector<double>& ceilings, AllocationPolicy* policy,
                   AllocationPolicy::Purpose purpose, NodeId peer, Nanos now) const;
    void spend_spare_power(const std::vector<double>& ceilings, Nanos now,
                           std::vector<GrantedChannel>& channels) const;

    const Params& d_params;
    std::vector<Channel> d_channels;
    double d_level = 0; // the link's mean gain, as on the CCC
    Nanos d_level_at = long_ago;
    double d_noise = 1;
    Nanos d_fading_until = long_ago;

    Solution d_for_data;
    Solution d_for_feedback; // apart, so that asking a policy does not move the times of solving
};

} // namespace gr::mcdmac::mac
