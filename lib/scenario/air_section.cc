#include "scenario/scenario_limits.h"
#include "scenario/sections.h"

namespace gr::mcdmac::sections {

const std::vector<std::string> air_keys{
    "channel_loss_db",  "delay_spread_s",  "control_loss",       "data_loss",  "interference",
    "missed_detection", "false_detection", "fading_coherence_s", "noise_file", "cutoff"};

void read_air(const Section& top, const std::string& folder, Scenario& scenario)
{
    const Section section = top.section("air", air_keys);
    AirSpec& air = scenario.air;
    air.channel_loss_db.assign(scenario.band.data_hz.size(), 0);
    if (const auto losses = section.find("channel_loss_db"))
        air.channel_loss_db = read_losses_db(*losses, scenario.band);
    section.number("delay_spread_s", air.delay_spread_s, {0, 1e-4, Unit::seconds});
    section.number("control_loss", air.control_loss, share);
    section.number("data_loss", air.data_loss, share);
    section.number("interference", air.interference, {0, 1e9});
    section.number("missed_detection", air.missed_detection, share);
    section.number("false_detection", air.false_detection, share);
    section.number("fading_coherence_s", air.fading_coherence_s,
                   {1e-4, max_duration_s, Unit::seconds});
    section.boolean("cutoff", air.cutoff);
    if (const auto file = section.find("noise_file"))
        air.noise_file = read_recording(*file, folder, scenario);
}

} // namespace gr::mcdmac::sections
