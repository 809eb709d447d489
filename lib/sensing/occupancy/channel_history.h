#pragma once

#include "sensing/occupancy/edge_predictor.h"
#include "sensing/occupancy/pace.h"

namespace gr::mcdmac::sensing {

// What one window says of one channel.
enum class Reading {
    idle,
    faint,   // over the threshold, by no more than a false alarm may be
    unrated, // busy, from a detector that gives no level
    clear,   // far over the threshold
};

// From one channel's windows, which need not follow each other closely, to its user's busy periods.
class ChannelHistory
{
public:
    struct Settings {
        Pace::Reaction reaction;
        Nanos slot = 0; // the period that the paper's users keep
        double false_alarm = 0;
    };

    explicit ChannelHistory(const Settings& settings);

    void add(Interval window, Reading reading);

    // The peer has heard nothing on this channel in a window that began then.
    void note_idle_at_peer(Nanos time);

    bool is_busy() const { return d_busy; }
    Nanos last_window() const { return d_last.start; }
    Nanos last_idle_window() const { return d_last_idle.start; }
    // When the user may next start, by its period; `never` if it keeps none.
    Nanos next_edge() const { return d_edges.next_edge(d_last_idle.start); }
    const Pace& pace() const { return d_pace; }

private:
    static constexpr Interval long_ago{-never / 2, -never / 2};

    void add_hit(Interval window, Reading reading);
    void add_idle(Interval window);
    bool unrated_hits_are_real() const;

    Settings d_settings;
    int d_hits_to_close;
    Pace d_pace;
    EdgePredictor d_edges;
    Interval d_last = long_ago;
    Interval d_last_idle = long_ago;
    bool d_busy = false;
    int d_hits_in_a_row = 0;
    int d_idle_in_a_row = 0;

    // Hits that false alarms do not explain are a busy period.
    bool d_in_period = false;
    bool d_was_clear = false;
    Interval d_rise;
    Interval d_fall;
    Nanos d_uncounted = 0;

    double d_windows = 0; // these two fade
    double d_unrated_hits = 0;
};

} // namespace gr::mcdmac::sensing
