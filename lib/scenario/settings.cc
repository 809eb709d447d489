#include "scenario/loader.h"
#include "scenario/profiles.h"
#include "scenario/settings_access.h"

namespace gr::mcdmac {
namespace {

LoadOptions for_blocks(const std::vector<std::string>& overrides)
{
    LoadOptions options;
    options.overrides = overrides;
    options.needs_nodes = false;
    options.needs_files = false;
    return options;
}

settings checked_settings(Scenario scenario)
{
    require_sample_level(scenario);
    return settings_access::wrap(std::move(scenario));
}

} // namespace

settings::settings() : settings(from_text("")) {}

settings::settings(std::shared_ptr<const Scenario> scenario) : d_scenario(std::move(scenario)) {}

settings settings::from_file(const std::string& path, const std::vector<std::string>& overrides)
{
    return checked_settings(load_scenario(path, for_blocks(overrides)));
}

settings settings::from_text(const std::string& yaml, const std::vector<std::string>& overrides)
{
    return checked_settings(parse_scenario(yaml, for_blocks(overrides), "settings"));
}

settings settings::with_policy(policy_factory factory) const
{
    Scenario scenario = *d_scenario;
    scenario.mac.make_policy =
        factory ? std::make_shared<const policy_factory>(std::move(factory)) : nullptr;
    return settings_access::wrap(std::move(scenario));
}

double settings::sample_rate_hz() const { return d_scenario->band.sample_rate_hz; }
double settings::center_hz() const { return d_scenario->band.center_hz; }
double settings::channel_width_hz() const { return d_scenario->band.channel_width_hz; }
double settings::control_hz() const { return d_scenario->band.control_hz; }
std::vector<double> settings::backup_control_hz() const { return d_scenario->band.backup_hz; }
std::vector<double> settings::data_channels_hz() const { return d_scenario->band.data_hz; }
std::vector<int> settings::node_ids() const
{
    std::vector<int> ids;
    ids.reserve(d_scenario->nodes.size());
    for (const NodeSpec& node : d_scenario->nodes)
        ids.push_back(node.id);
    return ids;
}

int settings::radios() const { return mac_params(*d_scenario).radios; }

double settings::control_radio_sample_rate_hz() const
{
    return control_radio_band(d_scenario->band).sample_rate_hz;
}

double settings::control_radio_center_hz() const
{
    return control_radio_band(d_scenario->band).center_hz;
}

} // namespace gr::mcdmac
