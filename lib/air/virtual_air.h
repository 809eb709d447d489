#pragma once

#include "air/air_layout.h"
#include "air/receiver.h"
#include "air/sent_bursts.h"

#include <condition_variable>
#include <mutex>
#include <optional>
#include <set>
#include <shared_mutex>

namespace gr::mcdmac::air {

// The air between a scenario's nodes in virtual time. No radio hears anything beyond the earliest
// promise, so its samples do not depend on how the threads run. Thread-safe, with one sending and
// one receiving thread for each port.
class VirtualAir : public AirLayout
{
public:
    // Throws InputError, as for recordings that cannot serve.
    explicit VirtualAir(Scenario given, const Patches& patches = {});

    // Sending, on the node's own clock. A burst that breaks a promise is dropped and counted.
    void begin_burst(std::size_t port, Nanos device_time, std::int64_t length);
    // Drops what the burst does not await. Gives 0 after a short wait if the sender is far ahead,
    // and nothing if no more is wanted.
    std::optional<std::size_t> send(std::size_t input, const Sample* samples, std::size_t count);
    void promise(std::size_t port, std::uint64_t bursts, Nanos device_time);
    // Once every node has said so, the run ends a turnaround after the last.
    void node_done(std::size_t node, Nanos device_time);
    // From now on, only the nodes so named need be done.
    void await_node(std::size_t node);
    void end_now();
    void stop_sending(std::size_t input);

    // The next samples; 0 after a short wait for promises; nothing at the end of the run.
    std::optional<std::size_t> receive(std::size_t port, Sample* out, std::size_t most);
    void stop_receiving(std::size_t port);
    bool ended() const;
    // As receive(), for what the link's first node sends.
    std::optional<std::size_t> tap(std::size_t link, Sample* out, std::size_t most);
    void stop_tapping(std::size_t link);

    // Why the air stands still, if it has done so for a while, and what would cure it.
    std::string hold_up() const;
    // Why the air gave up on an input; empty if it has not.
    std::string failure() const;

    // These hold from the samples that come next.
    void move(std::size_t node, std::array<double, 2> position_m);
    void move_primary_user(std::size_t user, std::array<double, 2> position_m);
    void set_primary_busy(double share);

    // True time, up to which every radio has heard the air.
    Nanos elapsed() const;
    // Likewise for one radio, once it is on.
    Nanos elapsed_at(std::size_t port) const;
    std::uint64_t late_bursts() const;
    // From 0 to `end`, which is less than a second before elapsed().
    std::vector<sim::ChannelUse> channel_use(Nanos end) const;
    sim::PrimaryUsers primary_users() const;

private:
    struct Port {
        std::unique_ptr<Receiver> receiver;
        std::int64_t position = 0;
        bool receiving = true;
    };
    struct Input {
        SentBursts sent;
        bool promised = false;
        std::int64_t wasted = 0; // samples in a row that were in no burst, or in a late one
    };
    struct Tap {
        std::int64_t position = 0;
        bool tapping = true;
    };

    // With d_mutex held:
    std::int64_t end_position(const Port& port) const;
    Nanos time_reached(const Port& port) const;
    bool far_ahead(const Input& input) const;
    std::string link_hold_up(std::size_t number) const;
    std::string port_hold_up(std::size_t port) const;
    void knowledge_grew();
    void receivers_moved();
    // With d_world_mutex too:
    std::vector<Emission> heard_by(std::size_t node, Interval time) const;
    double gain_db(std::size_t input, std::size_t node) const;

    Nanos d_turnaround;
    Recordings d_recordings;

    mutable std::shared_mutex d_world_mutex; // taken before d_mutex; guards these three
    sim::Propagation d_propagation;
    std::vector<std::array<double, 2>> d_streamed_users_m;
    sim::PrimaryUsers d_primary_users;

    mutable std::mutex d_mutex;
    std::condition_variable d_horizon_moved;
    std::condition_variable d_room_made;
    std::condition_variable d_more_sent;
    std::vector<Port> d_ports;
    std::vector<Input> d_inputs;
    std::vector<Tap> d_taps;               // for each link
    std::vector<Nanos> d_done_at;          // for each node
    std::set<std::size_t> d_awaited_nodes; // empty: all
    std::string d_failure;
    sim::AirRecord d_record;
    Nanos d_horizon = 0; // every emission is known up to here
    Nanos d_elapsed = 0;
    Nanos d_settled = 0;
    Nanos d_end = never;
    bool d_ended = false;
    std::uint64_t d_late_bursts = 0;
};

} // namespace gr::mcdmac::air
