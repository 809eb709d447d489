#pragma once

#include "sim/air_record.h"
#include "sim/events/carrier_levels.h"
#include "sim/events/sensor.h"
#include "sim/events/wake_times.h"
#include "sim/events/watcher.h"
#include "sim/node_clock.h"
#include "traffic/run.h"

#include <deque>
#include <queue>
#include <unordered_map>

namespace gr::mcdmac::mac {
class AllocationPolicy;
}

namespace gr::mcdmac::sim {

class SimulatedNode;

// The protocol core of every node on an air without samples: a frame arrives if its SINR stays
// at or above its rate's threshold throughout. Times are true times.
class EventAir
{
public:
    // The run and the watcher must outlive the air.
    explicit EventAir(traffic::ScenarioRun& run, Watcher* watcher = nullptr);
    EventAir(const EventAir&) = delete;
    ~EventAir();

    // Runs up to `time` or the end of the run, and says whether there is more to do.
    bool run_until(Nanos time = never);

    Nanos now() const { return d_now; }
    traffic::AirFacts facts() const { return {d_record.use(d_now), d_late_bursts}; }
    const PrimaryUsers& primary_users() const { return d_primary_users; }

private:
    struct NodeState {
        NodeClock clock;
        std::unique_ptr<SimulatedNode> station; // null until it is switched on
        Random losses{0};
        Random policy_noise{0};
        double rx_gain = 1;
        std::uint64_t starts = 0;
        Nanos started_at = never;
        Interval window; // the next to be sensed, on its own clock
    };
    struct ControlCarriers {
        CarrierLevels levels;             // of frames that have lasted long enough to be noticed
        std::vector<std::uint8_t> sensed; // as each node was last told
        std::vector<std::size_t> changes; // senders whose neighbours have yet to be told
    };
    struct BurstOnAir {
        std::size_t from = 0;
        mac::Burst burst;
        std::size_t frames_left = 0;
    };
    // At equal times they happen in this order, and before any timer.
    enum class AirEventKind : std::uint8_t { start, window_end, frame_end, carrier };
    struct AirEvent {
        Nanos time;
        std::uint64_t rank; // its kind above a serial number
        std::size_t index;  // of the node, or of the flight's frame
        BurstOnAir* flight;

        static constexpr int serial_bits = 60;
        AirEventKind kind() const { return static_cast<AirEventKind>(rank >> serial_bits); }
        bool operator>(const AirEvent& other) const
        {
            return time != other.time ? time > other.time : rank > other.rank;
        }
    };

    using EventQueue = std::priority_queue<AirEvent, std::vector<AirEvent>, std::greater<>>;

    void schedule(Nanos time, AirEventKind kind, std::size_t index, BurstOnAir* flight = nullptr);
    void handle(const AirEvent& event);
    void start(std::size_t node);
    std::unique_ptr<mac::AllocationPolicy> make_policy(std::size_t node) const;
    void launch(std::size_t from, mac::Burst burst);
    bool is_noticed(Interval control_frame) const;
    bool has_cycles() const { return d_params.access == mac::Access::cycles; }
    void update_timer(std::size_t node);
    Interval true_time(std::size_t node, Interval time) const;

    // In hearing.cc.
    void end_control_frame(BurstOnAir& flight, mac::BurstFrame& frame);
    void end_data_frame(BurstOnAir& flight, mac::BurstFrame& frame);
    bool receive(std::size_t node, std::size_t from, const mac::BurstFrame& frame, Interval time,
                 mac::Reception& reception);
    void change_carrier(const BurstOnAir& flight, const mac::BurstFrame& frame, bool is_on);
    void sense_carrier(int channel, std::size_t around, double load);
    Interval next_window(std::size_t node, Nanos after) const;
    void plan_sensing(std::size_t node, Nanos after);
    void sense_windows(std::size_t node);
    void sense_channels(std::size_t node);

    traffic::ScenarioRun& d_run;
    const Scenario& d_scenario;
    const mac::Params d_params;
    Watcher* d_watcher;
    Links d_links;
    PrimaryUsers d_primary_users;
    AirRecord d_record;
    Spectrum d_spectrum;
    Sensor d_sensor;
    Nanos d_carrier_delay;
    std::vector<NodeState> d_nodes;
    std::unordered_map<mac::NodeId, std::size_t> d_index_of;
    std::vector<ControlCarriers> d_carriers; // by control_number()
    std::deque<BurstOnAir> d_flights;
    std::vector<BurstOnAir*> d_free_flights;
    EventQueue d_window_ends;
    EventQueue d_events; // all others
    WakeTimes d_timers;
    Nanos d_now = 0;
    Nanos d_next_settling = 0;
    std::uint64_t d_serial = 0;
    std::uint64_t d_late_bursts = 0;
};

} // namespace gr::mcdmac::sim
