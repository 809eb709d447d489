#pragma once

#include "common/random.h"
#include "scenario/scenario.h"

#include <deque>
#include <memory>
#include <vector>

namespace gr::mcdmac::sim {

// What a node hears of a user, over the user's stated SNR: 1 at the nearest node, and elsewhere by
// the fourth power of the distance. 1 everywhere for a user without a position.
double primary_user_gain(const Scenario& scenario, std::size_t entry, std::size_t node);

// Whether the control channels have backups or users, and so are worth sensing and reporting.
bool has_contested_control(const Scenario& scenario);

// When the primary users are on, in true time from the start of the run. Every answer is computed
// from the scenario alone, so queries may come in any order and from separate processes.
class PrimaryUsers
{
public:
    struct Activity {
        double snr = 0;      // linear, summed over the users that are on; 0: idle
        Nanos until = never; // it holds at least up to here, which is after the time asked for
    };

    // A user whose times are given, on one channel.
    struct Timetable {
        int channel = 0;
        std::shared_ptr<const std::vector<Interval>> on; // ascending and apart
        double period_s = 0;                             // 0: it does not repeat
        double snr = 0;
        std::size_t entry = 0; // in the scenario's list
    };
    // An index into the scenario's nodes. Without one, each user has its stated SNR.
    using Hearer = std::optional<std::size_t>;

    // The busy times of recordings come from their samples, so the caller gives them.
    explicit PrimaryUsers(const Scenario& scenario, const std::vector<Timetable>& recorded = {});

    Activity at(int channel, Nanos time, Hearer hearer = {}) const;
    // Of the slotted and Markov users alone.
    Activity drawn_at(int channel, Nanos time, Hearer hearer = {}) const;
    std::vector<Interval> busy_intervals(int channel, Interval time) const;

    // Gives every slotted or Markov user this share of busy time, from its first choice at or
    // after `from`. Not safe while another thread asks.
    void set_busy(double share, Nanos from);

private:
    struct User {
        Random random;
        bool slotted;
        Nanos period; // a slot, or the mean time between a Markov user's choices
        double busy;
        double snr;
        std::size_t entry;
    };
    struct OnOffDraw {
        Nanos time;
        double draw;
        Nanos until;
    };
    struct BusyChange {
        Nanos from;
        double busy;
    };

    static OnOffDraw latest_choice(const User& user, Nanos time);
    double busy_share(const User& user, Nanos time) const;

    double gain(std::size_t entry, Hearer hearer) const;

    int d_first_channel;
    std::vector<std::vector<double>> d_gains; // for each entry with a position, at each node
    std::vector<std::vector<User>> d_users;   // for each channel, from the first
    std::vector<std::vector<Timetable>> d_timetables; // likewise
    std::deque<BusyChange> d_changes;
};

} // namespace gr::mcdmac::sim
