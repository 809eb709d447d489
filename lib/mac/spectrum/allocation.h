#pragma once

#include "mac/frames/frames.h"

#include <gnuradio/mcdmac/allocator.h>

// How the receiver of an RTS chooses channels, MCS and powers.
namespace gr::mcdmac::mac {

// Stands in for the knapsack, so that other protocols can be compared on the same handshake. The
// receiver of an RTS asks it, and in a reservation each end asks it again as its gains change.
class AllocationPolicy
{
public:
    enum class Purpose { handshake, data, feedback };
    // The MAC builds on the knapsack's choice, with spare power for one. It keeps to any other.
    enum class Origin {
        baseline,
        user,     // final, even if nothing is chosen
        knapsack, // or a user's answer that equals it
        stand_in, // the knapsack, for an answer that came too late
    };

    struct Choice {
        allocation chosen;
        Nanos probe_time = 0; // spent probing, before the data
        Origin origin = Origin::baseline;

        bool is_knapsack() const
        {
            return origin == Origin::knapsack || origin == Origin::stand_in;
        }
    };

    virtual ~AllocationPolicy() = default;

    // The problem has one channel for each data channel, with gain 0 where it is not available,
    // and the data rates in order. If nothing is chosen it is asked once more, without margins.
    virtual Choice choose(Purpose purpose, NodeId peer, Nanos now,
                          const allocation_problem& problem) = 0;
};

// The knapsack's, if the policy is null.
AllocationPolicy::Choice choice_of(AllocationPolicy* policy, AllocationPolicy::Purpose purpose,
                                   NodeId peer, Nanos now, const allocation_problem& problem);

// The worse of both ends on each channel, since the ACKs come back on the same ones.
std::vector<DculEntry> worse_of(std::vector<DculEntry> own, const std::vector<DculEntry>& theirs);

// Whether primary users and the neighbours' power cap leave any MCS possible on a channel.
bool has_room(const Params& params, const DculEntry& entry, double gain);

// Whether a reservation would do nearly as well beside the channel's neighbours as without them.
// If not, it is better off waiting for its turn.
bool is_worth_sharing(const Params& params, const DculEntry& entry, double gain);

// The knapsack of equations 14 and 15, with the margin and the tolerated interference. The fallback
// is for a link that cannot afford those: the lowest MCS, on channels without neighbours.
allocation_problem pose_problem(const Params& params, const std::vector<DculEntry>& dcul,
                                const std::vector<double>& gains, bool fallback = false);

// A solution's channels, with its rates as indices into the MCS table.
std::vector<GrantedChannel> granted_channels(const Params& params, const allocation& chosen);

// Solves that problem, or else its fallback. The grant has no times, and may have no channels.
Grant choose_channels(const Params& params, const std::vector<DculEntry>& dcul,
                      const std::vector<double>& gains, AllocationPolicy* policy = nullptr,
                      NodeId sender = 0, Nanos now = 0);

} // namespace gr::mcdmac::mac
