// Any text is a sound scenario, or is refused in one line. What follows a '|' is an override.
#include "common/input_error.h"
#include "require.h"
#include "scenario/loader.h"
#include "scenario/profiles.h"

#include <cstring>

using namespace gr::mcdmac;

namespace {

void check(const Scenario& scenario)
{
    const Band& band = scenario.band;
    require(!band.data_hz.empty() && band.data_hz.size() <= max_data_channels, "channel count");
    for (const double channel_hz : band.data_hz)
        require(channel_hz > 0 &&
                    std::abs(channel_hz - band.control_hz) > band.channel_width_hz - 1,
                "data channels keep clear of the CCC");
    for (int backup = band.first_channel(); backup < control_channel; ++backup)
        for (int other = backup + 1; other < band.end_channel(); ++other)
            require(std::abs(band.channel_hz(backup) - band.channel_hz(other)) >
                        band.channel_width_hz - 1,
                    "backups keep clear of all other channels");
    require(scenario.air.channel_loss_db.size() == band.data_hz.size(), "a loss for each channel");
    const mac::Params params = mac_params(scenario);
    require(params.slot > params.sensing + 2 * params.turnaround, "a slot has time to send");
    require_sample_level(scenario);
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    const std::string text(data, data + size);
    const std::size_t bar = text.rfind('|');
    LoadOptions options{{}, false, false};
    if (bar != std::string::npos)
        options.overrides = {text.substr(bar + 1)};
    try {
        check(parse_scenario(text.substr(0, bar), options, "fuzz", "no-such-folder"));
    } catch (const InputError& error) {
        require(std::strncmp(error.what(), "fuzz: ", 6) == 0, "the message names the file");
        require(!std::strchr(error.what(), '\n'), "the message is one line");
    }
    return 0;
}
