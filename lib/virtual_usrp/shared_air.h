#pragma once

#include "air/recordings.h"
#include "virtual_usrp/air_time.h"
#include "virtual_usrp/sample_ring.h"
#include "virtual_usrp/shared_file.h"

#include <memory>
#include <mutex>

namespace gr::mcdmac::virtual_usrp {

constexpr std::size_t max_air_nodes = 64;
constexpr std::size_t radios_per_node = 2;
constexpr std::size_t channels_per_radio = 2;
constexpr double max_slow_motion = 1000;

// What has happened on one channel of one radio since the air started.
struct ChannelCounters {
    std::atomic<std::uint64_t> bursts; // late ones too
    std::atomic<std::uint64_t> late_bursts;
    std::atomic<std::uint64_t> underflows;
    std::atomic<std::uint64_t> overflows;
};

struct RadioPlace {
    std::size_t node = 0; // an index into Scenario::nodes
    std::size_t radio = 0;
};

// The memory that joins virtual USRPs: the scenario, the time, and a ring for each transmitter.
// Receivers do the mixing, so the process that created it only has to stay alive.
class SharedAir final : public AirTime
{
public:
    // Throws InputError for a bad name or scenario, and std::runtime_error if the name is taken.
    // The memory is removed with the object.
    static std::unique_ptr<SharedAir> create(const std::string& name,
                                             const std::string& scenario_path,
                                             const std::vector<std::string>& overrides,
                                             double slow_motion);
    // Null if no such air is running.
    static std::unique_ptr<SharedAir> open(const std::string& name);
    static std::vector<std::string> names();
    ~SharedAir() override;

    const Scenario& scenario() const { return d_scenario; }
    // Each process reads them for itself, at the first call. Throws InputError.
    const air::Recordings& recordings() const;

    double now_s() const override;
    void sleep_until(double time_s) const override;
    std::chrono::nanoseconds host_time_until(double time_s) const override;
    bool alive() const override;

    // Holds the radio for the life of this object. False if another has it.
    bool claim(RadioPlace place) const;
    // Call before writing to a ring.
    void reserve_ring(RadioPlace place, std::size_t channel) const;
    SampleRing ring(RadioPlace place, std::size_t channel) const;
    ChannelCounters& counters(RadioPlace place, std::size_t channel) const;

private:
    struct AirHeader;
    struct ChannelRecord;

    SharedAir(const std::string& name, SharedFile::Opening mode);
    static void remove_abandoned();
    std::size_t channel_offset(RadioPlace place, std::size_t channel) const;
    std::size_t ring_offset(RadioPlace place, std::size_t channel) const;
    AirHeader& header() const;

    SharedFile d_file;
    bool d_owner = false;
    std::byte* d_memory = nullptr;
    Scenario d_scenario;
    mutable std::mutex d_recordings_mutex;
    mutable std::optional<air::Recordings> d_recordings;
    std::size_t d_ring_samples = 0;
    std::size_t d_text_bytes = 0;
    mutable std::atomic<std::int64_t> d_alive_until_ns{0};
};

} // namespace gr::mcdmac::virtual_usrp
