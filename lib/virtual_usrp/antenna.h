#pragma once

#include "air/receiver.h"
#include "virtual_usrp/shared_air.h"

namespace gr::mcdmac::virtual_usrp {

// What one receive channel hears. It reads every sender's ring and leaves the physics to
// air::Receiver, which the Medium block uses too.
class Antenna
{
public:
    Antenna(const SharedAir& air, RadioPlace place, std::size_t channel, double link_delay_s);

    // `speed` is that of the radio's oscillator. Cheap when nothing has changed.
    void tune(const ChannelTuning& tuning, double speed);
    // On its transmitter's port, it hears no other radio and no primary user during a burst.
    void share_port(bool shared) { d_shares_port = shared; }
    // How long after its time a sample can be made.
    double delay_s() const { return d_delay_s; }
    // Makes ready to hear that many samples from that time on.
    void seek(double start_s, std::size_t count);
    // The next of them. False if a sender has overwritten samples that were needed.
    bool hear(std::size_t count, air::Sample* out);

private:
    struct Sender {
        std::size_t node;
        SampleRing ring;
        std::uint64_t cursor;
        bool on_this_channel;
    };
    using Source = std::pair<const Sender*, RingSpan>;
    struct Stretch {
        std::int64_t first;
        std::int64_t end;
    };

    air::Tuning as_set(std::size_t node, const ChannelTuning& tuning, double speed) const;
    void collect_emissions(Interval time);
    void add_emissions_of(const Source& source);
    void hear_switched_away(std::int64_t first, std::size_t count, air::Sample* out);
    void add_lo_leakage(std::int64_t first, std::size_t count, air::Sample* out) const;

    const SharedAir& d_air;
    std::size_t d_node;
    double d_link_delay_s;
    Scenario d_scenario;
    sim::Propagation d_propagation;
    sim::PrimaryUsers d_primary_users;
    std::vector<Sender> d_senders;

    ChannelTuning d_tuning;
    double d_speed = 0;
    double d_delay_s = 0;
    std::optional<air::Receiver> d_receiver;
    std::int64_t d_next = 0;

    // A receiver that has been switched away, in a world without primary users.
    struct Isolated {
        explicit Isolated(Scenario without_users)
            : scenario(std::move(without_users)), primary_users(scenario)
        {
        }

        Scenario scenario;
        sim::PrimaryUsers primary_users;
        std::optional<air::Receiver> receiver;
    };
    bool d_shares_port = false;
    std::optional<Isolated> d_isolated;
    std::vector<Stretch> d_switched_away;
    std::vector<air::Emission> d_own_emissions;

    std::vector<RingSpan> d_found;
    std::vector<Source> d_sources;
    std::vector<air::Emission> d_emissions;
    bool d_intact = true;
};

} // namespace gr::mcdmac::virtual_usrp
