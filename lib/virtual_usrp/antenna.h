#pragma once

#include "air/receiver.h"
#include "virtual_usrp/shared_air.h"

namespace gr::mcdmac::virtual_usrp {

// What one receive channel hears. It reads every sender's ring and leaves the physics to
// air::Receiver, which the Medium block uses too.
class Antenna
{
public:
    Antenna(const SharedAir& air, std::size_t node);

    // `speed` is that of the radio's oscillator. Cheap when nothing has changed.
    void tune(const ChannelTuning& tuning, double speed);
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
    };

    air::Tuning as_set(std::size_t node, const ChannelTuning& tuning, double speed) const;
    void collect_emissions(Interval time);
    void add_lo_leakage(std::int64_t first, std::size_t count, air::Sample* out) const;

    const SharedAir& d_air;
    std::size_t d_node;
    Scenario d_scenario;
    sim::Propagation d_propagation;
    sim::PrimaryUsers d_primary_users;
    std::vector<Sender> d_senders;

    ChannelTuning d_tuning;
    double d_speed = 0;
    double d_delay_s = 0;
    std::optional<air::Receiver> d_receiver;
    std::int64_t d_next = 0;

    std::vector<RingSpan> d_found;
    std::vector<std::pair<const Sender*, RingSpan>> d_sources;
    std::vector<air::Emission> d_emissions;
    bool d_intact = true;
};

} // namespace gr::mcdmac::virtual_usrp
