#pragma once

#include "mac/events.h"
#include "mac/spectrum/window_trust.h"
#include "mac/timing/slot_clock.h"

namespace gr::mcdmac::mac {

// Where a node sends its control frames, in a network with backup control channels. Every node
// hears all of them all the time, so nobody has to agree on a move: a node only keeps off those on
// which it or a neighbour finds a user. Channels go by their control_number() here.
class ControlChannels
{
public:
    // The settings and the clock must outlive it.
    ControlChannels(const Params& params, const SlotClock& clock, Nanos start);

    void sense(const Carrier& carrier);
    void take(const WindowSensed& sensed);
    // What an unproven sender says may move this node, but never silences it.
    void hear(const ControlNews& news, bool is_proven, Nanos now);
    void note_own_burst(Interval time) { d_own_bursts.add(d_params.framing, time); }

    int current() const { return d_current; }
    ControlState state() const;
    // By what this node senses itself, which each of its control frames tells.
    ControlSet taken_here() const;
    bool all_are_taken() const { return is_taken(d_current); }
    // Not then, nor while a signal on its channel may yet prove a user's.
    bool may_send() const { return is_clear(d_current); }
    // A user may look like an endless frame, so taken channels do not count.
    bool carrier_busy() const;

    // The channel for a frame that goes now. Needs may_send().
    int use_for(FrameType type, Nanos now);
    // When the neighbours must be told again of the users here, by any control frame.
    Nanos notice_due() const;
    // How likely a notice should also go where a standing pair listens, in the next slot.
    double paging_chance() const;

private:
    struct Channel {
        // The present sensing period:
        Nanos busy_time = 0;
        Nanos loud_time = 0;

        bool is_suspect = false; // by the last period
        bool has_user = false;
        Nanos loud_since = never; // in every window up to the last, without a carrier
        Nanos carrier_until = long_ago;
        Nanos user_since = long_ago;
        Nanos user_at = long_ago;

        NodeId reporter = broadcast_id;
        Nanos reported_at = long_ago;
        Nanos closed_until = long_ago; // on the reporter's word
        Nanos avoided_until = long_ago;
    };

    void weigh(const SensingWindow& window);
    void end_period(Nanos now);
    void choose(Nanos now);
    bool is_taken(int number) const;             // here or at a neighbour
    bool is_known(const Channel& channel) const; // a neighbour tells of its user too
    bool is_clear(int number) const;
    Nanos slots(int count) const { return count * d_params.slot; }
    int count() const { return static_cast<int>(d_channels.size()); }

    const Params& d_params;
    const SlotClock& d_clock;
    const Nanos d_start;
    std::vector<Channel> d_channels;
    OwnBursts d_own_bursts;
    Nanos d_now;
    std::int64_t d_period_slot = 0;
    Nanos d_period_time = 0; // that has been measured
    Nanos d_sensed_until = long_ago;
    Nanos d_sent_at = long_ago;
    FrameType d_sent_type = FrameType::beacon;
    int d_current = 0;
    int d_searched = -1;
    std::uint64_t d_moves = 0;
};

} // namespace gr::mcdmac::mac
