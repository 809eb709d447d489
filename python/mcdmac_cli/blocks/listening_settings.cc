#include "listening_settings.h"

#include "common/input_error.h"
#include "input/field.h"
#include "phy/bank/bank_plan.h"
#include "scenario/loader.h"
#include "scenario/settings_access.h"

#include <spdlog/fmt/fmt.h>

namespace gr::mcdmac {
namespace {

std::vector<std::string> listening_overrides(const input::Section& top,
                                             std::optional<double> rate_hz,
                                             std::optional<double> center_hz)
{
    std::vector<std::string> overrides{"mac.radios=2", "mac.slot_s=60", "mac.max_transmission_s=4"};
    const std::optional<input::Field> field = top.find("band");
    if (!field)
        return overrides;
    const input::Section band(*field);
    const auto fill_in = [&](const char* key, std::optional<double> value) {
        if (value && !band.find(key))
            overrides.push_back(fmt::format("band.{}={}", key, *value));
    };
    fill_in("sample_rate_hz", rate_hz);
    fill_in("center_hz", center_hz);
    constexpr double far_away_hz = 100e9;
    if (const auto channels = band.find("data_channels");
        channels && channels->is_list() && !band.find("backup_control_hz"))
        fill_in("control_hz", far_away_hz);
    return overrides;
}

} // namespace

settings load_for_listening(const std::string& path, std::vector<std::string> overrides,
                            std::optional<double> rate_hz, std::optional<double> center_hz)
{
    const std::optional<ScenarioFile> file =
        path.empty() ? std::nullopt : std::optional(ScenarioFile(path));
    const std::string source = file ? path : "settings";
    LoadOptions options;
    options.overrides = std::move(overrides);
    options.needs_nodes = false;
    options.needs_files = false;
    const auto parse = [&] {
        return file ? file->parse(options) : parse_scenario("", options, source);
    };

    Scenario scenario;
    try {
        scenario = parse();
    } catch (const InputError&) {
        input::Value document = input::parse_yaml(file ? file->bytes() : "", source);
        for (const std::string& assignment : options.overrides)
            input::apply_override(document, assignment, source);
        if (document.kind != input::Value::Shape::map)
            throw;
        const input::Section top(input::Field(document, source));
        for (const std::string& assignment : listening_overrides(top, rate_hz, center_hz))
            options.overrides.push_back(assignment);
        scenario = parse();
        scenario.mac.slot_s.reset(); // the detector waits for a slot before it follows a rise
    }
    if (scenario.profile == Profile::paper)
        require_sample_level(scenario);
    return settings_access::wrap(std::move(scenario));
}

settings with_band(const settings& settings, const Band& band)
{
    if (const std::string problem = phy::bank_problem(band); !problem.empty())
        throw InputError("band: " + problem);
    Scenario scenario = scenario_of(settings);
    scenario.band = band;
    return settings_access::wrap(std::move(scenario));
}

} // namespace gr::mcdmac
