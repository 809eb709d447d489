// What the sample level and the event level each cannot run.

#include "input/quantity.h"
#include "input/text.h"
#include "phy/bank/bank_plan.h"
#include "phy/waveform.h"
#include "scenario/loader.h"
#include "scenario/profiles.h"
#include "scenario/scenario_limits.h"

namespace gr::mcdmac {
namespace {

// The receiver's delay and a burst's padding have to fit into a turnaround, beside the fifth of it
// for which reports are gathered. Rounded up to 0.1 ms.
double shortest_turnaround_s(const Band& band)
{
    const double delay_s = 2 * phy::channelizer_latency_s(band) + phy::burst_lead_s;
    return std::ceil(delay_s / 0.8 * 1e4) / 1e4;
}

} // namespace

void require_sample_level(const Scenario& scenario)
{
    const auto refuse_if = [&](bool wrong, const std::string& what, const std::string& remedy) {
        if (wrong)
            input::refuse(scenario.source, 0,
                          what + " works only at event level, with 'simulate'; " + remedy);
    };
    const auto refuse_key_if = [&](bool stated, const std::string& key) {
        refuse_if(stated, key + ": this key", "remove it");
    };
    refuse_if(scenario.profile == Profile::paper, "profile: paper", "use usrp");
    refuse_if(scenario.mac.protocol != Protocol::mcd, "mac.protocol: a baseline", "use mcd");
    if (const std::string problem = phy::bank_problem(scenario.band); !problem.empty())
        input::refuse(scenario.source, 0, "band: " + problem);
    const double floor_s = shortest_turnaround_s(scenario.band);
    const double turnaround_s = to_seconds(mac_params(scenario).turnaround);
    refuse_if(turnaround_s < floor_s, "mac.turnaround_s: " + input::in_seconds(turnaround_s),
              "use " + input::in_seconds(floor_s) + " or more");
    refuse_if(scenario.nodes.size() > max_sample_level_nodes,
              "nodes: a network of " + std::to_string(scenario.nodes.size()),
              "the limit here is " + std::to_string(max_sample_level_nodes));

    const AirSpec& air = scenario.air;
    refuse_key_if(air.data_loss > 0, "air.data_loss");
    refuse_key_if(air.cutoff.value_or(false), "air.cutoff");
    refuse_key_if(air.interference > 0, "air.interference");
    refuse_key_if(air.missed_detection > 0, "air.missed_detection");
    refuse_key_if(air.false_detection > 0, "air.false_detection");
    for (std::size_t index = 0; index < scenario.nodes.size(); ++index)
        refuse_key_if(scenario.nodes[index].restart_every_s.has_value(),
                      "nodes[" + std::to_string(index) + "].restart_every_s");
}

void require_event_level(const Scenario& scenario)
{
    const auto refuse = [&](const std::string& what, const std::string& remedy) {
        input::refuse(scenario.source, 0,
                      what + " works only at sample level, with 'loopback' or 'air'; " + remedy);
    };
    for (std::size_t index = 0; index < scenario.primary_users.size(); ++index)
        if (scenario.primary_users[index].model == PrimaryUserSpec::Model::recording)
            refuse("primary_users[" + std::to_string(index) + "].model: a recording",
                   "here, give its busy times with 'model: schedule'");
    if (scenario.air.noise_file)
        refuse("air.noise_file: this key", "remove it");
}

} // namespace gr::mcdmac
