#pragma once

#include "air/receiver.h"
#include "air/sent_bursts.h"

#include <condition_variable>
#include <mutex>
#include <optional>
#include <shared_mutex>

namespace gr::mcdmac::air {

// The air between a scenario's nodes in virtual time. No radio hears anything beyond the earliest
// promise, so its samples do not depend on how the threads run. Thread-safe, with one sending and
// one receiving thread for each port. Port = node * radios() + radio.
class VirtualAir
{
public:
    // Throws InputError for a scenario without nodes, or with recordings that cannot serve.
    explicit VirtualAir(Scenario scenario);

    const Scenario& scenario() const { return d_scenario; }
    std::size_t radios() const { return d_radios; } // of each node
    std::size_t ports() const { return d_ports.size(); }
    Tuning tuning(std::size_t port) const;
    std::optional<std::size_t> node_with(int id) const;

    // Sending, on the node's own clock. A burst that breaks a promise is dropped and counted.
    void begin_burst(std::size_t port, Nanos device_time, std::int64_t length);
    // Takes what the burst still awaits. Gives 0 after a short wait if the sender is far ahead.
    std::size_t send(std::size_t port, const Sample* samples, std::size_t count);
    void promise(std::size_t port, std::uint64_t bursts, Nanos device_time);
    // Once every node has said so, the run ends a turnaround after the last.
    void node_done(std::size_t node, Nanos device_time);
    void stop_sending(std::size_t port);

    // The next samples; 0 after a short wait for promises; nothing at the end of the run.
    std::optional<std::size_t> receive(std::size_t port, Sample* out, std::size_t most);
    Nanos first_device_time(std::size_t port) const;
    void stop_receiving(std::size_t port);
    bool ended() const;
    // A node that holds everyone up and has never promised anything.
    std::optional<mac::NodeId> mute_node() const;

    // These hold from the samples that come next.
    void move(std::size_t node, std::array<double, 2> position_m);
    void set_primary_busy(double share);

    // True time, up to which every radio has heard the air.
    Nanos elapsed() const;
    std::uint64_t late_bursts() const;
    // From 0 to `end`, which is less than a second before elapsed().
    std::vector<sim::ChannelUse> channel_use(Nanos end) const;
    sim::PrimaryUsers primary_users() const;

private:
    struct Port {
        std::unique_ptr<Receiver> receiver;
        std::unique_ptr<SentBursts> sent;
        std::int64_t position = 0;
        bool receiving = true;
        bool promised = false;
    };

    // With d_mutex held:
    std::int64_t end_position(const Port& port) const;
    bool far_ahead(const Port& port) const;
    void knowledge_grew();
    void receivers_moved();

    const Scenario d_scenario;
    std::size_t d_radios;
    Nanos d_turnaround;
    Recordings d_recordings;

    mutable std::shared_mutex d_world_mutex; // taken before d_mutex; guards these two
    sim::Propagation d_propagation;
    sim::PrimaryUsers d_primary_users;

    mutable std::mutex d_mutex;
    std::condition_variable d_horizon_moved;
    std::condition_variable d_room_made;
    std::vector<Port> d_ports;
    std::vector<Nanos> d_done_at; // for each node
    sim::AirRecord d_record;
    Nanos d_horizon = 0; // every emission is known up to here
    Nanos d_elapsed = 0;
    Nanos d_settled = 0;
    Nanos d_end;
    bool d_ended = false;
    std::uint64_t d_late_bursts = 0;
};

} // namespace gr::mcdmac::air
