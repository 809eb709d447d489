#pragma once

#include "mac/actions.h"
#include "sim/events/far_field.h"
#include "sim/events/signal_grid.h"
#include "sim/primary_users.h"

namespace gr::mcdmac::sim {

// What is on the air, lately was, or is about to be.
class Spectrum
{
public:
    Spectrum(const Scenario& scenario, const mac::Params& params, const Links& links,
             const PrimaryUsers& primary_users);

    // Forgets what ended so long before `now` that no frame or sensing window can overlap it.
    void add(Nanos now, int channel, const ChannelSignal& emission);

    // Finds what overlaps a frame or a window that has just ended. The next four then answer for
    // any receiver within `radius_m` of the node `around`.
    void focus(int channel, Interval time, std::size_t except_from, std::size_t around,
               double radius_m = 0);
    // The most that other nodes' signals add up to at any moment, over the noise.
    double peak_from_nodes(std::size_t receiver);
    // Noise and constant interference.
    double background() const { return d_background; }
    struct Level {
        double peak = 0;
        double mean = 0;
    };
    Level from_primary_users(std::size_t receiver);
    double mean_from_nodes(std::size_t receiver) const;

    // What all nodes send on the channel, if there is a cut-off; and about what a node hears of the
    // CCC's from beyond it.
    double load(int channel, Interval time);
    double far_carriers(std::size_t receiver, double load) const
    {
        return load * d_couplings.front().of_whole_load(receiver);
    }

    // Whether the radio that serves this channel sends at any moment of `time`.
    bool deaf(std::size_t node, int channel, Interval time) const;

private:
    struct Channel {
        SignalGrid signals;
        ChannelLoad load;
        Nanos memory; // the longest signal or window
    };
    // Where one of the overlapping signals starts or ends, within the time in focus.
    struct Edge {
        Nanos time;
        std::uint32_t signal;
        bool starts;
    };

    std::size_t radio(std::size_t node, int channel) const;
    void find_edges();
    double from_afar(std::size_t receiver) const;
    // Without fading; 0 from beyond the cut-off.
    double arriving(const ChannelSignal& signal, std::size_t receiver) const;
    // Fills `d_arriving` with the fades of that moment. Returns the sum of the signals that are on
    // then, and until when the fades hold.
    std::pair<double, Nanos> sum_at(Nanos moment, std::size_t receiver);

    const Links& d_links;
    const PrimaryUsers& d_primary_users;
    double d_interference;
    bool d_two_radios;
    bool d_has_users;
    bool d_contested; // the control channels are
    Nanos d_memory;
    int d_first_channel;
    std::vector<Channel> d_channels;
    std::array<FarCoupling, 2> d_couplings;       // for control and for data
    std::vector<std::vector<Interval>> d_sending; // for each radio, in time order

    int d_channel = control_channel;
    double d_background = 1;
    Interval d_time;
    double d_load = 0; // without the sender that is left out
    // For each node and channel, what it last heard of the users, and for how long that holds.
    struct Steady {
        Interval time;
        double snr = 0;
    };
    std::vector<Steady> d_steady;
    std::vector<ChannelSignal> d_overlapping;
    std::vector<double> d_arriving; // of each of those, at one receiver
    std::vector<Edge> d_edges;      // in time order
    bool d_has_edges = false;
};

} // namespace gr::mcdmac::sim
