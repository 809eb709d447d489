#pragma once

#include "mac/frames/frames.h"
#include "mac/reports.h"
#include "mac/spectrum/window_trust.h"
#include "mac/timing/cycles.h"
#include "sensing/occupancy/channel_history.h"

namespace gr::mcdmac::mac {

class UserPolicy;

// Whether a node may send on a channel, as far as primary users go, or else why not.
enum class ChannelStatus {
    open,
    unsensed,     // no recent window says that it is idle
    primary_user, // is there now
    weak_user,    // the slot's sensing period found one that single windows may miss
    predicted,    // a user that keeps a period may be about to start
    over_budget,  // its user comes and goes too fast for the channel to be used all the time
    hopping,      // packets on other channels may be from a user that hops onto this one
};

inline const char* name_of(ChannelStatus status)
{
    constexpr std::array names{"open",      "unsensed",    "primary_user", "weak_user",
                               "predicted", "over_budget", "hopping"};
    return names.at(static_cast<std::size_t>(status));
}

struct ChannelState {
    ChannelStatus status = ChannelStatus::unsensed;
    double allowed_share = 1; // of the cycles
    double overlap = 0;       // estimated, of the user's busy time, if all of those are used
};

// What a node with `access: cycles` knows of the primary users, from every window that it can
// trust. In the gaps and sensing periods no node sends. At other times a window counts only where
// no node's signal can be in it.
class ChannelWatch
{
public:
    // All three must outlive the watch.
    ChannelWatch(const Params& params, const SlotClock& clock, const CycleGrid& grid, Nanos start);

    // It is asked after each gap, and may close more channels. It must outlive the watch.
    void consult(UserPolicy& policy) { d_policy = &policy; }

    void take(const SensingWindow& window);
    void note_own_burst(Interval time) { d_own_bursts.add(d_params.framing, time); }
    // The peer may send on these channels until then.
    void note_offer(ChannelSet channels, Nanos until);
    // The peer found these idle in a window that began then.
    void note_peer_verdicts(ChannelSet open, Nanos sensed_at);
    // Other nodes are exchanging frames, and may have been for a while.
    void note_other_pair(Nanos now);
    void note_clock_jump(Nanos now);

    // Until when this node may send on the channel in that cycle, if at all.
    std::optional<Nanos> clear_until(int channel, const Cycle& cycle, Nanos now) const;
    // What to tell the peer at `now`, in a frame that goes in `cycle`.
    Verdicts verdicts(const Cycle& cycle, Nanos now) const;
    // The channels that are worth a handshake that begins now.
    ChannelSet worth_asking(Nanos now) const;
    bool is_rationed(int channel) const { return d_channels[channel].share < 1; } // by the budget
    bool has_user(int channel, Nanos now) const;
    ChannelState state(int channel, Nanos now) const;

    // A wide user keeps every channel busy, and lies on the CCC too.
    bool ccc_has_user() const { return d_ccc_has_user; }

    const CycleGrid& grid() const { return d_grid; }
    // A detector whose windows do not follow the gaps needs this much more silence before each.
    Nanos extra_quiet() const { return d_extra_quiet; }
    // Whether windows outside the gaps and sensing periods would tell anything worth their cost.
    bool wants_every_window(Nanos now) const;

private:
    struct Channel {
        sensing::ChannelHistory all;
        sensing::ChannelHistory quiet; // from the gaps and sensing periods alone
        Nanos offered_until;
        Nanos doubted_until;
        Nanos weak_until;
        double share = 1;
        int period_hits = 0; // in the present sensing period
        bool period_was_clear = false;
        bool closed_by_policy = false;
    };

    void weigh_sensing_period(const SensingWindow& window, const Cycle& cycle);
    void update_shares(Nanos now);
    void ask_policy(const SensingWindow* quiet_window);
    bool has_company(Nanos now) const { return now < d_company_until; }
    ChannelStatus status(const Channel& channel, Nanos now) const;
    bool is_in_budget(const Channel& channel, std::int64_t cycle) const;

    const Params& d_params;
    const SlotClock& d_clock;
    const CycleGrid& d_grid;
    UserPolicy* d_policy = nullptr;
    sensing::ChannelHistory d_blank;
    std::vector<Channel> d_channels;
    OwnBursts d_own_bursts;
    Nanos d_start;
    Nanos d_company_until;
    Nanos d_sensed_at = long_ago; // the start of the last window that told of every channel
    Nanos d_extra_quiet = 0;
    std::int64_t d_period_cycle = 0;
    int d_period_windows = 0;
    bool d_may_be_hopping = false; // packets come on several channels, at different times
    bool d_finding_hops = false;   // and other channels may yet show some
    bool d_ccc_has_user = false;
    bool d_all_open = false;
};

} // namespace gr::mcdmac::mac
