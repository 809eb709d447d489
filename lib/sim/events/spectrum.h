#pragma once

#include "mac/actions.h"
#include "sim/events/links.h"
#include "sim/primary_users.h"

#include <deque>

namespace gr::mcdmac::sim {

// One node's signal on one channel, in true time.
struct ChannelSignal {
    Interval time;
    std::size_t from = 0;
    double power = 0;
};

// What is on the air, lately was, or is about to be.
class Spectrum
{
public:
    Spectrum(const Scenario& scenario, const mac::Params& params, const Links& links,
             const PrimaryUsers& primary_users);

    // Forgets what ended so long before `now` that no frame or sensing window can overlap it.
    void add(Nanos now, int channel, const ChannelSignal& emission);

    // Finds what overlaps a frame or a window. The next four then answer for any receiver.
    void focus(int channel, Interval time, std::size_t except_from);
    // The most that other nodes' signals add up to at any moment, over the noise.
    double peak_from_nodes(std::size_t receiver) const;
    // Noise and constant interference.
    double background() const { return d_background; }
    struct Level {
        double peak = 0;
        double mean = 0;
    };
    Level from_primary_users(std::size_t receiver);
    double mean_from_nodes(std::size_t receiver) const;

    // Whether the radio that serves this channel sends at any moment of `time`.
    bool deaf(std::size_t node, int channel, Interval time) const;

private:
    std::size_t radio(std::size_t node, int channel) const;

    const Links& d_links;
    const PrimaryUsers& d_primary_users;
    double d_interference;
    bool d_two_radios;
    Nanos d_memory;
    std::vector<std::vector<ChannelSignal>> d_channels;
    std::vector<std::deque<Interval>> d_sending; // for each radio, in time order

    int d_channel = control_channel;
    double d_background = 1;
    Interval d_time;
    // For each node and data channel, what it last heard of the users, and for how long that holds.
    struct Steady {
        Interval time;
        double snr = 0;
    };
    std::vector<Steady> d_steady;
    std::vector<ChannelSignal> d_overlapping;
};

} // namespace gr::mcdmac::sim
