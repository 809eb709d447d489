#include "mac/access/control_channels.h"

#include <algorithm>
#include <utility>

namespace gr::mcdmac::mac {
namespace {

constexpr double rare_false_alarm = 0.02;

constexpr int slots_between_notices = 10;
constexpr int slots_of_a_report = slots_between_notices + 2;
// A user may come back, and it costs nothing to stay away while another channel is free.
constexpr int slots_avoided = 50;

} // namespace

ControlChannels::ControlChannels(const Params& params, const SlotClock& clock, Nanos start)
    : d_params(params), d_clock(clock), d_start(start), d_channels(1 + params.backup_hz.size()),
      d_now(start)
{
}

void ControlChannels::sense(const Carrier& carrier)
{
    const int number = control_number(carrier.channel);
    if (number < 0 || number >= count())
        return;
    Channel& channel = d_channels[number];
    channel.carrier_until = carrier.busy ? never : carrier.time;
    // Those windows held the start of this frame, before it was a carrier.
    const Nanos delay = d_params.backoff_slot - d_params.turnaround;
    if (carrier.busy && channel.loud_since >= carrier.time - delay - d_params.window)
        channel.loud_since = never;
}

void ControlChannels::take(const WindowSensed& sensed)
{
    const Interval time = sensed.window.time;
    const bool has_settled =
        time.start >= d_start + std::min(d_params.listen / 2, windows_to_settle * d_params.window);
    if (has_settled && !d_own_bursts.spoil(time))
        weigh(sensed.window);
    if (sensed.ends_period && d_period_time > 0)
        end_period(sensed.time);
    choose(sensed.time);
}

void ControlChannels::weigh(const SensingWindow& window)
{
    const Interval time = window.time;
    const Interval period = d_clock.sensing_window(time.start);
    const bool is_in_period = time.start >= period.start && time.end <= period.end;
    const std::int64_t slot = d_clock.network_time(time.start) / d_params.slot;
    const bool is_first =
        is_in_period && (std::exchange(d_period_slot, slot) != slot || d_period_time == 0);
    const Nanos length = is_in_period ? time.end - time.start : 0;
    d_period_time = (is_first ? 0 : d_period_time) + length;

    const float busy_level =
        d_params.false_alarm <= rare_false_alarm ? 1 : level_beyond_false_alarms;
    for (int number = 0; number < count(); ++number) {
        Channel& channel = d_channels[number];
        // A detector that does not measure the backups cannot vouch for them.
        const float level = window.control_level.size() == d_channels.size()
                                ? window.control_level[number]
                            : number > 0 || window.covers_ccc ? unmeasured_level
                                                              : 0;
        channel.busy_time = (is_first ? 0 : channel.busy_time) + (level > busy_level) * length;
        channel.loud_time =
            (is_first ? 0 : channel.loud_time) + (level > level_beyond_far_nodes) * length;
        // With bursts, only the windows of a sensing period are sure to come.
        if (d_params.access == Access::cycles &&
            channel.carrier_until <= time.start - d_params.tolerance)
            channel.loud_since =
                level > level_beyond_far_nodes ? std::min(channel.loud_since, time.start) : never;
    }
}

// No node of the network sends in a sensing period, however heavy the load. One that is out of step
// may, so all but the plainest user must show in two periods in a row.
void ControlChannels::end_period(Nanos now)
{
    for (Channel& channel : d_channels) {
        const Nanos loud_time =
            channel.carrier_until > d_clock.slot_start(now) ? 0 : channel.loud_time;
        const bool is_plain = 2 * loud_time > d_period_time;
        const bool is_suspect = is_plain || 3 * channel.busy_time > 2 * d_period_time ||
                                2 * loud_time > 3 * d_params.window;
        channel.has_user = is_plain || (is_suspect && channel.is_suspect);
        channel.is_suspect = is_suspect;
        if (!channel.has_user)
            continue;
        if (now - channel.user_at > slots(slots_between_notices))
            channel.user_since = now;
        channel.user_at = now;
        channel.avoided_until = now + slots(slots_avoided);
        channel.closed_until = long_ago;
    }
    d_period_time = 0;
    d_sensed_until = now + slots(2) + d_params.sensing;
}

void ControlChannels::hear(const ControlNews& news, bool is_proven, Nanos now)
{
    for (int number = 0; number < count(); ++number) {
        Channel& channel = d_channels[number];
        if (number != news.heard_on && (news.taken >> number & 1)) {
            channel.avoided_until = now + slots(slots_avoided);
            if (!is_proven)
                continue;
            channel.reporter = news.from;
            channel.reported_at = now;
            // This node sees for itself when a user that it hears too has gone.
            if (now - channel.user_at > slots(2))
                channel.closed_until = now + slots(slots_of_a_report);
        } else if (is_proven && news.from == channel.reporter) {
            channel.closed_until = long_ago;
        }
        // A newcomer follows its neighbours until it must have been told why they moved.
        if (news.taken == 0 && number < news.heard_on)
            channel.avoided_until =
                std::max(channel.avoided_until, d_start + slots(slots_of_a_report));
    }
    choose(now);
}

// The first that has had no user for a while, or else the one that has had none for longest.
void ControlChannels::choose(Nanos now)
{
    d_now = now;
    const auto rank = [&](int number) {
        return is_taken(number) ? never : std::max(now, d_channels[number].avoided_until);
    };
    int best = 0;
    for (int number = 1; number < count(); ++number)
        if (rank(number) < rank(best))
            best = number;
    if (!is_taken(best))
        d_moves += std::exchange(d_current, best) != best;
}

ControlState ControlChannels::state() const
{
    ControlState state{d_current, d_moves, 0, all_are_taken()};
    for (int number = 0; number < count(); ++number)
        state.taken += is_taken(number);
    return state;
}

ControlSet ControlChannels::taken_here() const
{
    ControlSet taken = 0;
    for (int number = 0; number < count(); ++number)
        taken |= d_channels[number].has_user << number;
    return taken;
}

bool ControlChannels::is_taken(int number) const
{
    return d_channels[number].has_user || d_now < d_channels[number].closed_until;
}

bool ControlChannels::is_clear(int number) const
{
    const Channel& channel = d_channels[number];
    return d_now < d_sensed_until && !is_taken(number) && !channel.is_suspect &&
           channel.loud_since == never;
}

bool ControlChannels::carrier_busy() const
{
    return std::any_of(d_channels.begin(), d_channels.end(), [](const Channel& channel) {
        return channel.carrier_until == never && !channel.has_user;
    });
}

// A neighbour may be deaf on this node's channel while this node is deaf on the neighbour's. So
// beside a user, beacons and repeated RTS go on each of the free channels in turn.
int ControlChannels::use_for(FrameType type, Nanos now)
{
    const bool is_repeat = std::exchange(d_sent_type, type) == type;
    d_sent_at = now;
    if (taken_here() == 0)
        d_searched = -1;
    else if (type == FrameType::beacon || (type == FrameType::rts && is_repeat))
        for (int tried = 0; tried < count(); ++tried) {
            d_searched = (d_searched + 1) % count();
            if (d_searched == d_current ||
                (is_clear(d_searched) && d_channels[d_searched].avoided_until <= now))
                return d_searched;
        }
    return d_current;
}

bool ControlChannels::is_known(const Channel& channel) const
{
    return d_now - channel.reported_at < slots(slots_between_notices);
}

// Such a pair is deaf at other times, and its beacons may be under the user. Others page too, so
// after a while it is only reminded now and then.
double ControlChannels::paging_chance() const
{
    double chance = 0;
    for (const Channel& channel : d_channels) {
        const Nanos age = d_now - channel.user_since;
        if (channel.has_user && !is_known(channel))
            chance = std::max(chance, age < slots(1)                       ? 1
                                      : age < slots(slots_between_notices) ? 0.5
                                                                           : 0.125);
    }
    return chance;
}

// At once, and then at intervals that double, since nothing acknowledges a notice. Where a whole
// crowd hears the user, the first to say so spares the others that haste.
Nanos ControlChannels::notice_due() const
{
    Nanos due = never;
    const Nanos longest = slots(slots_between_notices);
    for (const Channel& channel : d_channels) {
        if (!channel.has_user)
            continue;
        const Nanos told_for = d_sent_at - channel.user_since;
        due = std::min(due, told_for < 0 ? channel.user_since + (is_known(channel) ? slots(2) : 0)
                            : is_known(channel)
                                ? d_sent_at + longest
                                : d_sent_at + std::clamp(told_for, slots(1), longest));
    }
    return due;
}

} // namespace gr::mcdmac::mac
