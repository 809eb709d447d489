#include "virtual_usrp/shared_air.h"

#include "air/fading.h"
#include "common/input_error.h"
#include "scenario/loader.h"

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <thread>

namespace gr::mcdmac::virtual_usrp {
namespace {

constexpr const char* file_prefix = "gr-mcdmac-air-";
constexpr std::uint64_t layout_version = 2;
constexpr int air_lock = 0;
constexpr std::size_t page_bytes = 4096;
// Enough for a transmitter's buffer and a receiver's together.
constexpr double ring_history_s = 0.1;
constexpr std::chrono::nanoseconds liveness_period = std::chrono::milliseconds(50);

std::int64_t host_now_ns()
{
    return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

std::size_t whole_pages(std::size_t bytes)
{
    return (bytes + page_bytes - 1) / page_bytes * page_bytes;
}

std::size_t radio_number(RadioPlace place) { return place.node * radios_per_node + place.radio; }

std::string file_name(const std::string& name)
{
    const auto allowed = [](unsigned char letter) {
        return std::isalnum(letter) || letter == '-' || letter == '_' || letter == '.';
    };
    if (name.empty() || name.size() > 100 || !std::all_of(name.begin(), name.end(), allowed))
        throw InputError("an air's name is 1 to 100 letters, digits, '-', '_' or '.', not '" +
                         name + "'");
    return file_prefix + name;
}

// The scenario travels as its source: the path, the overrides, an empty field, and the text.
std::string pack_scenario(const std::string& path, const std::vector<std::string>& overrides)
{
    std::string packed = std::filesystem::absolute(path).string() + '\0';
    for (const std::string& each : overrides)
        packed += each + '\0';
    std::ifstream file(path, std::ios::binary);
    return packed + '\0' + std::string(std::istreambuf_iterator<char>(file), {});
}

Scenario unpack_scenario(const std::string& packed)
{
    const std::filesystem::path path = packed.c_str();
    LoadOptions options;
    options.needs_files = false;
    std::size_t at = path.string().size() + 1;
    for (; packed.at(at) != '\0'; at += options.overrides.back().size() + 1)
        options.overrides.emplace_back(&packed[at]);
    return parse_scenario(packed.substr(at + 1), options, path, path.parent_path());
}

std::size_t ring_samples_for(const Band& band)
{
    std::size_t samples = 1 << 20;
    while (samples < ring_history_s * band.sample_rate_hz)
        samples *= 2;
    return samples;
}

} // namespace

// The file holds this, the packed scenario, every ChannelRecord, and every ring.
struct SharedAir::AirHeader {
    std::atomic<std::uint64_t> version; // written last
    std::int64_t start_ns;
    double slow_motion;
    std::uint64_t text_bytes;
};

struct SharedAir::ChannelRecord {
    ChannelCounters counters;
    SampleRing::Index index;
};

SharedAir::SharedAir(const std::string& name, SharedFile::Opening mode)
    : d_file(file_name(name), mode)
{
}

SharedAir::~SharedAir()
{
    if (d_owner)
        d_file.remove();
}

std::unique_ptr<SharedAir> SharedAir::create(const std::string& name,
                                             const std::string& scenario_path,
                                             const std::vector<std::string>& overrides,
                                             double slow_motion)
{
    if (!(slow_motion >= 1 && slow_motion <= max_slow_motion))
        throw InputError("the slow-motion factor must be from 1 to 1000");
    require_sample_level(load_scenario(scenario_path, {overrides, true, false}));
    const std::string packed = pack_scenario(scenario_path, overrides);
    const Scenario scenario = unpack_scenario(packed);
    if (scenario.nodes.size() > max_air_nodes)
        throw InputError(scenario_path + ": nodes: an air joins at most " +
                         std::to_string(max_air_nodes) + " nodes");
    // Refused here, and not by each radio later.
    air::check_fading(scenario);
    air::load_recordings(scenario);

    remove_abandoned();
    std::unique_ptr<SharedAir> air;
    // Another air that starts now may take the new file for an abandoned one.
    for (int attempt = 0; !air || !air->d_owner; ++attempt) {
        if (attempt == 10)
            throw std::runtime_error("an air named '" + name + "' is already running");
        std::this_thread::sleep_for(std::chrono::milliseconds(attempt * 5));
        air.reset(new SharedAir(name, SharedFile::Opening::create));
        air->d_owner = air->d_file.try_lock(air_lock) && air->d_file.still_named();
    }
    air->d_scenario = scenario;
    air->d_ring_samples = ring_samples_for(scenario.band);
    air->d_text_bytes = packed.size();
    air->d_file.resize(air->ring_offset({scenario.nodes.size(), 0}, 0));
    air->d_file.reserve(0, air->ring_offset({}, 0));
    air->d_memory = air->d_file.map();

    std::memcpy(air->d_memory + sizeof(AirHeader), packed.data(), packed.size());
    AirHeader& header = air->header();
    header.start_ns = host_now_ns();
    header.slow_motion = slow_motion;
    header.text_bytes = packed.size();
    header.version = layout_version;
    return air;
}

std::unique_ptr<SharedAir> SharedAir::open(const std::string& name)
{
    std::unique_ptr<SharedAir> air;
    try {
        air.reset(new SharedAir(name, SharedFile::Opening::open));
    } catch (const std::system_error& error) {
        if (error.code() == std::errc::no_such_file_or_directory)
            return nullptr;
        throw;
    }
    if (!air->alive() || air->d_file.size() < sizeof(AirHeader))
        return nullptr;
    air->d_memory = air->d_file.map();
    const std::uint64_t version = air->header().version;
    if (version == 0)
        return nullptr;
    if (version != layout_version)
        throw std::runtime_error("the air '" + name + "' is run by another version of gr-mcdmac");
    air->d_text_bytes = air->header().text_bytes;
    const char* text = reinterpret_cast<const char*>(air->d_memory + sizeof(AirHeader));
    air->d_scenario = unpack_scenario(std::string(text, air->d_text_bytes));
    air->d_ring_samples = ring_samples_for(air->d_scenario.band);
    return air;
}

const air::Recordings& SharedAir::recordings() const
{
    const std::lock_guard lock(d_recordings_mutex);
    if (!d_recordings)
        d_recordings = air::load_recordings(d_scenario);
    return *d_recordings;
}

std::vector<std::string> SharedAir::names() { return SharedFile::names_after(file_prefix); }

// An air that was killed could not remove its memory.
void SharedAir::remove_abandoned()
{
    for (const std::string& name : names()) {
        try {
            const SharedFile file(file_prefix + name, SharedFile::Opening::open);
            if (file.try_lock(air_lock))
                file.remove();
        } catch (const std::system_error&) {
            continue; // another user's, or just removed
        }
    }
}

double SharedAir::now_s() const
{
    return to_seconds(host_now_ns() - header().start_ns) / header().slow_motion;
}

std::chrono::nanoseconds SharedAir::host_time_until(double time_s) const
{
    const double left_s = std::clamp((time_s - now_s()) * header().slow_motion, 0.0, 3600.0);
    return std::chrono::nanoseconds(to_nanos(left_s) + 1);
}

void SharedAir::sleep_until(double time_s) const
{
    std::this_thread::sleep_for(std::min(host_time_until(time_s), liveness_period));
}

bool SharedAir::alive() const
{
    const std::int64_t now_ns = host_now_ns();
    if (d_owner || now_ns < d_alive_until_ns)
        return true;
    if (!d_file.locked_by_another(air_lock))
        return false;
    d_alive_until_ns = now_ns + liveness_period.count();
    return true;
}

bool SharedAir::claim(RadioPlace place) const
{
    return d_file.try_lock(air_lock + 1 + static_cast<int>(radio_number(place)));
}

void SharedAir::reserve_ring(RadioPlace place, std::size_t channel) const
{
    d_file.reserve(ring_offset(place, channel), d_ring_samples * sizeof(WireSample));
}

SampleRing SharedAir::ring(RadioPlace place, std::size_t channel) const
{
    return {reinterpret_cast<ChannelRecord*>(d_memory + channel_offset(place, channel))->index,
            reinterpret_cast<WireSample*>(d_memory + ring_offset(place, channel)), d_ring_samples};
}

ChannelCounters& SharedAir::counters(RadioPlace place, std::size_t channel) const
{
    return reinterpret_cast<ChannelRecord*>(d_memory + channel_offset(place, channel))->counters;
}

std::size_t SharedAir::channel_offset(RadioPlace place, std::size_t channel) const
{
    return whole_pages(sizeof(AirHeader) + d_text_bytes) +
           (radio_number(place) * channels_per_radio + channel) *
               whole_pages(sizeof(ChannelRecord));
}

std::size_t SharedAir::ring_offset(RadioPlace place, std::size_t channel) const
{
    return channel_offset({d_scenario.nodes.size(), 0}, 0) +
           (radio_number(place) * channels_per_radio + channel) * d_ring_samples *
               sizeof(WireSample);
}

SharedAir::AirHeader& SharedAir::header() const { return *reinterpret_cast<AirHeader*>(d_memory); }

} // namespace gr::mcdmac::virtual_usrp
