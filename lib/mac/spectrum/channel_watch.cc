#include "mac/spectrum/channel_watch.h"

#include "mac/policy/user_policy.h"
#include "mac/timing/schedule.h"

#include <algorithm>
#include <utility>

namespace gr::mcdmac::mac {
namespace {

using sensing::Reading;

constexpr int slots_of_company = 30;

constexpr double tight_budget = 0.025;
constexpr Nanos pause_for_hops = 120 * millisecond;
constexpr Nanos longest_hop_absence = 10 * second;

// The budget opens and closes a channel for this many cycles at a time: one to send in, and one
// for the feedback.
constexpr int cycles_per_turn = 2;
constexpr int cycles_worth_waiting = 3;

Reading reading_of(const SensingWindow& window, std::size_t channel)
{
    if (!window.busy[channel])
        return Reading::idle;
    if (window.level.size() != window.busy.size())
        return Reading::unrated;
    return window.level[channel] < level_beyond_false_alarms ? Reading::faint : Reading::clear;
}

// An arrival waits half a cycle for a gap. Then the early part is overlapped, or all of the cycle
// if the other end must be told. A pair is on the air for most of that time.
sensing::Pace::Reaction mean_reaction(const CycleGrid& grid)
{
    const Nanos cycle = grid.length();
    const Nanos own = std::max(cycle, cycle / 2 + grid.timing.middle);
    return {own * 4 / 5, std::max(own, 3 * cycle / 2) * 7 / 8};
}

} // namespace

ChannelWatch::ChannelWatch(const Params& params, const SlotClock& clock, const CycleGrid& grid,
                           Nanos start)
    : d_params(params), d_clock(clock), d_grid(grid),
      d_blank({mean_reaction(grid), params.slot, params.false_alarm}),
      d_channels(params.data_hz.size(), {d_blank, d_blank, start, start, start}), d_start(start),
      d_company_until(start)
{
}

void ChannelWatch::take(const SensingWindow& window)
{
    const Interval time = window.time;
    const Nanos length = time.end - time.start;
    // Whatever their phase, one of two windows in a row then lies within the silence.
    d_extra_quiet = window.follows_gaps ? 0 : std::max<Nanos>(0, 2 * length - d_params.window);
    const Nanos trusted_from =
        d_start + std::min(d_params.slot / 2, windows_to_settle * d_params.window);
    if (window.busy.size() != d_channels.size() || time.start < trusted_from ||
        d_own_bursts.spoil(time))
        return;

    const Nanos slack = d_grid.timing.slack;
    Cycle cycle = d_grid.at(time.end - slack);
    if (d_extra_quiet > 0 && time.end > cycle.window.end + slack)
        cycle = d_grid.numbered(cycle.number + 1);
    const bool ends_in_gap = time.end <= cycle.window.end + slack;
    const bool is_quiet = ends_in_gap && time.start >= cycle.window.start - slack;
    // Only this node's peer keeps the longer silence.
    const bool peer_is_quiet =
        ends_in_gap && time.start >= cycle.window.start - slack - d_extra_quiet;
    if (!peer_is_quiet && has_company(time.end))
        return;

    for (std::size_t index = 0; index < d_channels.size(); ++index) {
        Channel& channel = d_channels[index];
        const Reading reading = reading_of(window, index);
        if (is_quiet) {
            channel.quiet.add(time, reading);
        } else if (has_company(time.end) && reading != Reading::idle) {
            channel.doubted_until = time.end + d_grid.length();
            continue;
        } else if (!peer_is_quiet) {
            const bool may_be_far_node = reading != Reading::idle && reading != Reading::unrated &&
                                         window.level[index] < level_beyond_far_nodes;
            if (may_be_far_node || time.start < channel.offered_until)
                continue;
        }
        channel.all.add(time, reading);
    }
    if (is_quiet && cycle.starts_slot)
        weigh_sensing_period(window, cycle);
    // Outside the gaps, the CCC may hold a frame and every channel a node's signal.
    d_ccc_has_user = window.covers_ccc && (peer_is_quiet || d_ccc_has_user);
    if (peer_is_quiet)
        d_sensed_at = time.start;
    update_shares(time.end);
    ask_policy(peer_is_quiet ? &window : nullptr);
}

void ChannelWatch::ask_policy(const SensingWindow* quiet_window)
{
    if (!d_policy)
        return;
    ChannelSet busy = 0;
    for (std::size_t index = 0; index < d_channels.size(); ++index)
        busy |= d_channels[index].all.is_busy() ? only(index) : 0;
    quiet_window ? d_policy->sense(busy, quiet_window->power) : d_policy->revise(busy);
    for (std::size_t index = 0; index < d_channels.size(); ++index)
        d_channels[index].closed_by_policy = contains(d_policy->closed(), index);
}

// The second stage of sensing. A strong user is left to the gaps, which see it go.
void ChannelWatch::weigh_sensing_period(const SensingWindow& window, const Cycle& cycle)
{
    const bool is_first = std::exchange(d_period_cycle, cycle.number) != cycle.number;
    d_period_windows = is_first ? 1 : d_period_windows + 1;
    const Nanos length = window.time.end - window.time.start;
    const auto windows = static_cast<double>(
        std::max<Nanos>(d_period_windows, (cycle.window.end - cycle.window.start) / length));
    const double by_chance = windows * d_params.false_alarm;
    const double hits_for_a_user =
        std::max({2.0, windows / 3, by_chance + 3 * std::sqrt(by_chance)});
    for (std::size_t index = 0; index < d_channels.size(); ++index) {
        Channel& channel = d_channels[index];
        const Reading reading = reading_of(window, index);
        channel.period_hits = (is_first ? 0 : channel.period_hits) + (reading == Reading::faint);
        channel.period_was_clear =
            (!is_first && channel.period_was_clear) || reading == Reading::clear;
        if (!channel.period_was_clear && channel.period_hits >= hits_for_a_user)
            channel.weak_until = d_clock.next_slot(window.time.start);
    }
}

void ChannelWatch::update_shares(Nanos now)
{
    Interval packets{never, long_ago}; // between the last packets of all channels that have any
    int with_packets = 0;
    double least_familiar = HUGE_VAL;
    bool any_is_first = false;
    d_all_open = true;
    for (Channel& channel : d_channels) {
        const sensing::Pace& pace = channel.all.pace();
        channel.share = pace.allowed_share(now, d_params.max_overlap);
        d_all_open = d_all_open && channel.share >= 1 && !channel.all.is_busy();
        if (channel.all.is_busy() || !pace.is_present(now) || !pace.sends_packets())
            continue;
        packets = {std::min(packets.start, pace.last_seen()),
                   std::max(packets.end, pace.last_seen())};
        ++with_packets;
        least_familiar = std::min(least_familiar, pace.familiarity(now));
        any_is_first =
            any_is_first || (pace.has_come_once() && now - pace.last_seen() < pause_for_hops);
    }
    // A hopping user visits each channel too seldom for the gaps to find it in time. A tight budget
    // cannot even wait for a second channel to show it.
    d_may_be_hopping =
        d_params.max_overlap < 1 && packets.start < packets.end - 2 * d_params.window;
    // Two such channels may well be two users. More are likely one, which has others yet to show.
    const bool any_is_new = least_familiar < (with_packets > 2 ? 2.2 : 1);
    d_finding_hops =
        (d_may_be_hopping && any_is_new) || (any_is_first && d_params.max_overlap < tight_budget);
}

void ChannelWatch::note_peer_verdicts(ChannelSet open, Nanos sensed_at)
{
    for (std::size_t index = 0; index < d_channels.size(); ++index)
        if (contains(open, index))
            d_channels[index].all.note_idle_at_peer(sensed_at);
}

void ChannelWatch::note_offer(ChannelSet channels, Nanos until)
{
    for (std::size_t index = 0; index < d_channels.size(); ++index)
        if (contains(channels, index))
            d_channels[index].offered_until = std::max(d_channels[index].offered_until, until);
}

// Their signals may have been taken for a user's.
void ChannelWatch::note_other_pair(Nanos now)
{
    if (!has_company(now))
        for (Channel& channel : d_channels)
            channel.all = channel.quiet;
    d_company_until = now + slots_of_company * d_params.slot;
    ask_policy(nullptr);
}

// What this node took for gaps were not the network's.
void ChannelWatch::note_clock_jump(Nanos now)
{
    for (Channel& channel : d_channels) {
        channel.quiet = d_blank;
        if (has_company(now))
            channel.all = d_blank;
    }
    d_sensed_at = long_ago;
    ask_policy(nullptr);
}

ChannelStatus ChannelWatch::status(const Channel& channel, Nanos now) const
{
    if (channel.all.is_busy() || channel.closed_by_policy || now < channel.doubted_until)
        return ChannelStatus::primary_user;
    if (now < channel.weak_until)
        return ChannelStatus::weak_user;
    if (now - d_sensed_at > d_grid.peer_verdict_life() + d_extra_quiet)
        return ChannelStatus::unsensed;
    const sensing::Pace& pace = channel.all.pace();
    const bool was_visited = pace.sends_packets() && now - pace.last_seen() < longest_hop_absence;
    if ((d_finding_hops || (d_may_be_hopping && was_visited)) && !pace.is_present(now))
        return ChannelStatus::hopping;
    return ChannelStatus::open;
}

// All nodes draw the same number for a cycle, so together they use no more than the boldest alone.
bool ChannelWatch::is_in_budget(const Channel& channel, std::int64_t cycle) const
{
    return golden_sequence(cycle / cycles_per_turn) < channel.share;
}

std::optional<Nanos> ChannelWatch::clear_until(int index, const Cycle& cycle, Nanos now) const
{
    const Channel& channel = d_channels[index];
    // The paper's users start with the slots, so a verdict from an earlier slot is worthless.
    if (status(channel, now) != ChannelStatus::open || !is_in_budget(channel, cycle.number) ||
        channel.all.last_idle_window() < d_clock.slot_start(cycle.late.start))
        return std::nullopt;
    return std::min(channel.all.last_window() + d_grid.own_verdict_life() + d_extra_quiet,
                    channel.all.next_edge() - d_params.framing.tail);
}

Verdicts ChannelWatch::verdicts(const Cycle& cycle, Nanos now) const
{
    Verdicts verdicts;
    const Nanos sensed_at = d_sensed_at + d_extra_quiet + d_grid.timing.slack;
    while (d_grid.numbered(cycle.number - verdicts.age).sensed_at > sensed_at)
        if (++verdicts.age == oldest_verdicts)
            return verdicts;
    const Cycle next = d_grid.numbered(cycle.number + 1);
    for (std::size_t index = 0; index < d_channels.size(); ++index) {
        const Channel& channel = d_channels[index];
        // A peer that hears the user predicts it too, and loses less than whole cycles by that.
        const bool may_arrive_unheard =
            channel.all.pace().is_unheard_by_peer() && channel.all.next_edge() < next.late.end;
        if (status(channel, now) == ChannelStatus::open && is_in_budget(channel, next.number) &&
            !may_arrive_unheard)
            verdicts.open |= only(index);
    }
    return verdicts;
}

ChannelSet ChannelWatch::worth_asking(Nanos now) const
{
    std::optional<std::int64_t> cycle;
    ChannelSet channels = 0;
    for (std::size_t index = 0; index < d_channels.size(); ++index) {
        const Channel& channel = d_channels[index];
        if (status(channel, now) != ChannelStatus::open)
            continue;
        bool soon = channel.share >= 1;
        for (int ahead = 0; ahead <= cycles_worth_waiting && !soon; ++ahead) {
            // The first cycle of a reservation goes on feedback.
            if (!cycle)
                cycle = d_grid.at(now + d_params.turnaround + shortest_exchange(d_params)).number;
            soon = is_in_budget(channel, *cycle + ahead);
        }
        channels |= soon ? only(index) : 0;
    }
    return channels;
}

bool ChannelWatch::has_user(int channel, Nanos now) const
{
    const ChannelStatus found = status(d_channels[channel], now);
    return found == ChannelStatus::primary_user || found == ChannelStatus::weak_user;
}

ChannelState ChannelWatch::state(int index, Nanos now) const
{
    const Channel& channel = d_channels[index];
    const sensing::Pace& pace = channel.all.pace();
    ChannelState state{status(channel, now), channel.share,
                       pace.is_present(now) ? pace.exposure() * channel.share : 0};
    if (state.status != ChannelStatus::open)
        return state;
    const Cycle cycle = d_grid.at(now);
    if (!is_in_budget(channel, cycle.number))
        state.status = ChannelStatus::over_budget;
    else if (channel.all.next_edge() < cycle.late.end)
        state.status = ChannelStatus::predicted;
    return state;
}

bool ChannelWatch::wants_every_window(Nanos now) const
{
    return !has_company(now) && (!d_all_open || now < d_start + d_params.slot);
}

} // namespace gr::mcdmac::mac
