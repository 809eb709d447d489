#include "sensing/occupancy/channel_history.h"

#include <algorithm>
#include <utility>

namespace gr::mcdmac::sensing {
namespace {

// False alarms in a row may close a channel this often, and pass for a user far more seldom.
constexpr double false_closings = 3e-3;
constexpr double remembered_windows = 4000;

} // namespace

ChannelHistory::ChannelHistory(const Settings& settings)
    : d_settings(settings),
      d_hits_to_close(std::max(2, static_cast<int>(std::ceil(std::log(false_closings) /
                                                             std::log(settings.false_alarm))))),
      d_pace(settings.reaction), d_edges(settings.slot, 3 * settings.reaction.one_end)
{
}

void ChannelHistory::add(Interval window, Reading reading)
{
    constexpr double kept = 1 - 1 / remembered_windows;
    d_windows = kept * d_windows + 1;
    d_unrated_hits = kept * d_unrated_hits + (reading == Reading::unrated && !d_busy);
    reading == Reading::idle ? add_idle(window) : add_hit(window, reading);
    d_last = window;
}

void ChannelHistory::add_hit(Interval window, Reading reading)
{
    if (d_hits_in_a_row++ == 0 && !d_in_period) {
        d_rise = {d_last.start, window.end};
        d_uncounted = 0;
        d_was_clear = false;
    }
    d_idle_in_a_row = 0;
    d_uncounted += std::min(window.end - d_last.end, d_settings.reaction.one_end);
    d_was_clear = d_was_clear || reading == Reading::clear;
    d_busy = d_busy || reading != Reading::faint || d_hits_in_a_row >= d_hits_to_close;

    // Real noise comes in swells, so faint hits must also last.
    const bool is_real = d_was_clear ||
                         (d_hits_in_a_row >= 2 * d_hits_to_close &&
                          d_uncounted >= d_settings.reaction.one_end / 2) ||
                         (reading == Reading::unrated && unrated_hits_are_real());
    if (is_real && !std::exchange(d_in_period, true)) {
        const bool was_on_before_us = d_rise.start == long_ago.start;
        d_pace.arrive(window.end, !was_on_before_us && !d_edges.foresaw(d_rise));
    }
    if (d_in_period)
        d_pace.stay(window.end, std::exchange(d_uncounted, 0));
}

void ChannelHistory::add_idle(Interval window)
{
    if (d_idle_in_a_row++ == 0)
        d_fall = {d_last.start, window.end};
    d_hits_in_a_row = 0;
    d_last_idle = window;

    // A window may miss a user, and a weak one more often. Packets leave no edges to predict.
    const bool lasted = d_in_period && d_fall.start - d_rise.end >= d_settings.reaction.one_end / 2;
    if (d_idle_in_a_row < (!lasted ? 1 : d_was_clear ? 2 : 3))
        return;
    if (lasted) {
        d_edges.add(d_rise, true);
        d_edges.add(d_fall, false);
    }
    d_busy = d_in_period = false;
}

void ChannelHistory::note_idle_at_peer(Nanos time)
{
    if (d_in_period && d_rise.end <= time && time <= d_last.start && d_idle_in_a_row == 0)
        d_pace.note_unheard_by_peer(time);
}

bool ChannelHistory::unrated_hits_are_real() const
{
    const double by_chance = d_settings.false_alarm * d_windows;
    return d_unrated_hits > 1.5 * by_chance + 4 * std::sqrt(by_chance) + 2;
}

} // namespace gr::mcdmac::sensing
