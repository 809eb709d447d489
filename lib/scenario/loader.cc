#include "scenario/loader.h"

#include "input/text.h"
#include "scenario/scenario_limits.h"
#include "scenario/sections.h"

#include <algorithm>
#include <filesystem>

namespace gr::mcdmac {
namespace {

const std::vector<std::string> top_keys{"version", "profile",       "seed",  "duration_s",
                                        "band",    "mac",           "nodes", "placement",
                                        "flows",   "primary_users", "air",   "sensing"};

// A key that has lost its indentation is better told where it belongs than what it resembles.
void refuse_stray_keys(const input::Value& root, const std::string& source)
{
    const std::pair<const char*, const std::vector<std::string>&> homes[] = {
        {"band", sections::band_keys},
        {"mac", sections::mac_keys},
        {"sensing", sections::sensing_keys},
        {"air", sections::air_keys}};
    for (const input::Value& item : root.items)
        for (const auto& [home, keys] : homes)
            if (std::count(keys.begin(), keys.end(), input::lower_case(item.key)))
                input::refuse(source, item.line,
                              item.key + ": unknown key here; it belongs under '" + home + "'");
}

// First of all, since a later version may have keys that this one does not know.
void check_version(const input::Field& root)
{
    if (root.value().kind != input::Value::Shape::map)
        return;
    const auto version = input::Section(root).find("version");
    if (version &&
        input::parse_quantity(version->value().text, input::Unit::none) != scenario_version)
        version->expected(std::to_string(scenario_version) +
                          ", the only format that this release reads");
}

Scenario read_scenario(const std::string& text, const LoadOptions& options,
                       const std::string& folder, Scenario scenario)
{
    const std::string source = scenario.source;
    input::Value document = input::parse_yaml(text, source);
    for (const std::string& assignment : options.overrides)
        input::apply_override(document, assignment, source);
    const input::Field root(document, source);
    check_version(root);
    refuse_stray_keys(document, source);

    const input::Section top(root, top_keys);
    top.choice<Profile>("profile", scenario.profile, {"usrp", "paper"});
    if (const auto seed = top.find("seed"))
        scenario.seed = seed->unsigned_64();
    top.number("duration_s", scenario.duration_s, {1e-6, max_duration_s, input::Unit::seconds});
    // The band depends on this one MAC key: a second radio may have the CCC anywhere.
    top.section("mac", sections::mac_keys).whole("radios", scenario.mac.radios, {1, 2});

    sections::read_band(top, scenario);
    sections::read_air(top, folder, scenario);
    sections::read_primary_users(top, folder, scenario);
    sections::read_mac(top, folder, scenario);
    sections::read_sensing(top, scenario);
    if (top.find("placement")) {
        sections::read_placement(top, scenario);
    } else {
        sections::read_nodes(top, options, scenario);
        sections::read_flows(top, options, folder, scenario);
    }
    return scenario;
}

} // namespace

ScenarioFile::ScenarioFile(std::string path)
    : d_path(std::move(path)), d_bytes(input::read_file(d_path, input::max_yaml_bytes))
{
    // What comes through a pipe has no folder of its own.
    std::error_code ignored;
    if (std::filesystem::is_regular_file(d_path, ignored) && d_path != "/dev/stdin")
        d_folder = std::filesystem::path(d_path).parent_path();
}

Scenario ScenarioFile::parse(const LoadOptions& options) const
{
    Scenario scenario;
    scenario.source = d_path;
    scenario.inputs = {d_path};
    return read_scenario(d_bytes, options, d_folder, std::move(scenario));
}

Scenario load_scenario(const std::string& path, const LoadOptions& options)
{
    return ScenarioFile(path).parse(options);
}

Scenario parse_scenario(const std::string& text, const LoadOptions& options,
                        const std::string& source, const std::string& folder)
{
    Scenario scenario;
    scenario.source = source;
    return read_scenario(text, options, folder, std::move(scenario));
}

std::optional<double> run_duration_s(const Scenario& scenario)
{
    const auto is_file = [](const FlowSpec& flow) { return flow.kind == FlowSpec::Kind::file; };
    const std::vector<FlowSpec>& flows = scenario.flows;
    if (!flows.empty() && std::all_of(flows.begin(), flows.end(), is_file))
        return scenario.duration_s;
    return scenario.duration_s.value_or(default_duration_s);
}

} // namespace gr::mcdmac
