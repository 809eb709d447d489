#include "scenario/profiles.h"

#include "mac/timing/cycles.h"
#include "phy/waveform.h"

#include <algorithm>

namespace gr::mcdmac {
namespace {

struct PaperRate {
    const char* name;
    double bps;
    double range_m;
};

constexpr std::array<PaperRate, 3> paper_rates{
    {{"2M", 2e6, basic_range_m}, {"5.5M", 5.5e6, 200}, {"11M", 11e6, 100}}};

// The paper gives ranges and no thresholds. This one sets how much interference a frame survives.
constexpr double paper_basic_snr = 4;

mac::Params paper_profile(const Scenario& scenario)
{
    const bool clocks_differ =
        std::any_of(scenario.nodes.begin(), scenario.nodes.end(), [](const NodeSpec& node) {
            return node.oscillator_ppm != 0 || node.clock_start_s != 0;
        });
    mac::Params params =
        mac::paper_preset(to_nanos(scenario.mac.turnaround_s.value_or(10e-6)),
                          clocks_differ || scenario.mac.slot_sync == mac::SlotSync::agreed);
    params.framing.ideal = true;
    for (const PaperRate& rate : paper_rates)
        params.mcs_table.push_back(
            {rate.bps, paper_basic_snr * std::pow(basic_range_m / rate.range_m, 4)});
    return params;
}

mac::Params usrp_profile(const Scenario& scenario)
{
    const double sample_s = 1 / scenario.band.channel_width_hz;
    mac::Params params = mac::usrp_preset(to_nanos(scenario.mac.turnaround_s.value_or(5e-3)),
                                          to_nanos(phy::carrier_sense_samples * sample_s),
                                          to_nanos(phy::burst_lead_s + phy::burst_tail_s));
    params.framing = {to_nanos(phy::preamble_samples * sample_s),
                      phy::symbol_samples * sample_s,
                      phy::frame_overhead_bits,
                      false,
                      phy::max_frame_bytes,
                      to_nanos(phy::burst_lead_s),
                      to_nanos(phy::burst_tail_s)};
    for (const phy::Rate& rate : phy::rates)
        params.mcs_table.push_back(
            {rate.bits_per_symbol / params.framing.symbol_s, from_db(rate.threshold_db)});
    return params;
}

void override_time(Nanos& time, const std::optional<double>& seconds)
{
    if (seconds)
        time = to_nanos(*seconds);
}

// With bursts the detector's windows fall anywhere, so a sensing period must hold two.
void set_access(mac::Access access, const Scenario& scenario, mac::Params& params)
{
    // In narrow channels a window is as long as the detector needs, and a gap's somewhat longer.
    const auto samples = [&](int count) {
        return to_nanos(count / scenario.band.channel_width_hz);
    };
    const Nanos heard = std::max<Nanos>(2, params.sensing - 2 * params.guard);
    params.access = access;
    params.listen = mac::listen_time(params);
    if (access == mac::Access::burst) {
        params.window = std::min(std::max(millisecond, samples(65)), heard / 2);
        return;
    }
    params.window = std::min(heard, std::max(400 * microsecond, samples(160)));
    params.cycle =
        scenario.mac.cycle_s ? to_nanos(*scenario.mac.cycle_s) : mac::default_cycle(params);
}

// Settings that make sense only with bursts choose them, and so does a slot too short for cycles.
void choose_access(const Scenario& scenario, mac::Params& params)
{
    const MacSpec& spec = scenario.mac;
    const bool implies_burst =
        spec.ack == mac::AckMode::packet || spec.max_transmission_s == 0.0 || spec.sounding;
    set_access(spec.access.value_or(implies_burst ? mac::Access::burst : params.access), scenario,
               params);
    if (params.access == mac::Access::cycles && !spec.access && !spec.cycle_s &&
        params.slot < mac::shortest_slot_of_cycles(params))
        set_access(mac::Access::burst, scenario, params);
}

// Even the nearest radio of the simulated air then hears an image no louder than its own noise.
constexpr double harmless_image_db = -55; // against P_max

void allow_for_image(const Scenario& scenario, mac::Params& params)
{
    const std::optional<double> image_db = scenario.mac.tx_image_db;
    if (!image_db || *image_db <= harmless_image_db)
        return;
    params.image_cap = from_db(harmless_image_db - *image_db);
    const Band& band = scenario.band;
    const double lo_hz = band.center_hz + scenario.mac.tx_lo_offset_hz;
    for (const double sent_hz : band.data_hz) {
        std::uint64_t& hit = params.image_falls_on.emplace_back(0);
        // A signal leaves the edges of its channel empty.
        for (std::size_t other = 0; other < band.data_hz.size(); ++other)
            if (std::abs(2 * lo_hz - sent_hz - band.data_hz[other]) < 0.95 * band.channel_width_hz)
                hit |= std::uint64_t{1} << other;
    }
}

} // namespace

std::vector<std::string> rate_names(Profile profile)
{
    std::vector<std::string> names;
    const auto collect = [&](const auto& rates) {
        for (const auto& rate : rates)
            names.emplace_back(rate.name);
    };
    profile == Profile::paper ? collect(paper_rates) : collect(phy::rates);
    return names;
}

mac::Params mac_params(const Scenario& scenario)
{
    const MacSpec& spec = scenario.mac;
    mac::Params params =
        scenario.profile == Profile::paper ? paper_profile(scenario) : usrp_profile(scenario);
    params.network_id = spec.network_id;
    params.key = spec.key;
    params.make_policy = spec.make_policy;
    params.control_hz = scenario.band.control_hz;
    params.backup_hz = scenario.band.backup_hz;
    params.data_hz = scenario.band.data_hz;
    params.radios = spec.radios.value_or(params.radios);
    params.ack = spec.ack.value_or(params.ack);
    params.probes = spec.protocol == Protocol::moar;
    params.slot_sync = spec.slot_sync.value_or(params.slot_sync);
    override_time(params.slot, spec.slot_s);
    override_time(params.sensing, spec.sensing_s);
    override_time(params.max_transmission, spec.max_transmission_s);
    override_time(params.coherence_time, scenario.air.fading_coherence_s);
    override_time(params.coherence_time, spec.coherence_time_s);
    params.min_window = spec.min_window.value_or(params.min_window);
    params.max_window = std::max(params.min_window, spec.max_window.value_or(params.max_window));
    params.retry_limit = spec.retry_limit.value_or(params.retry_limit);
    params.queue_packets = spec.queue_packets.value_or(params.queue_packets);
    params.tolerated_interference =
        spec.tolerated_interference.value_or(params.tolerated_interference);
    if (spec.margin_db)
        params.margin = params.least_margin = from_db(*spec.margin_db);
    params.false_alarm = spec.false_alarm;
    params.max_overlap = spec.max_overlap;
    params.sounding = spec.sounding;
    params.gain_correction = spec.gain_correction.value_or(params.gain_correction);
    for (const double loss_db : spec.known_loss_db)
        params.known_gain.push_back(from_db(-loss_db));
    allow_for_image(scenario, params);

    const std::vector<std::string> names = rate_names(scenario.profile);
    for (std::size_t index = 0; index < names.size(); ++index)
        params.mcs_table[index].for_data =
            spec.rates.empty() || std::count(spec.rates.begin(), spec.rates.end(), names[index]);
    choose_access(scenario, params);
    return params;
}

} // namespace gr::mcdmac
