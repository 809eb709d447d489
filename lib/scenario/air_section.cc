#include "scenario/scenario_limits.h"
#include "scenario/sections.h"

#include <algorithm>
#include <numeric>

namespace gr::mcdmac::sections {

const std::vector<std::string> air_keys{"channel_loss_db", "delay_spread_s",    "control_loss",
                                        "data_loss",       "interference",      "missed_detection",
                                        "false_detection", "fading_coherence_s"};

namespace {

std::vector<int> read_channel_list(const std::optional<Field>& field, const Band& band)
{
    std::vector<int> channels;
    const input::Range known{0, band.data_hz.size() - 1.0};
    if (!field || field->is("all")) {
        channels.resize(band.data_hz.size());
        std::iota(channels.begin(), channels.end(), 0);
    } else if (!field->is_list()) {
        channels.push_back(field->whole(known, "a list of them, or all"));
    } else {
        for (const Field& item : field->items(1, max_data_channels)) {
            const int channel = item.whole(known);
            if (std::count(channels.begin(), channels.end(), channel))
                item.refuse("channel " + std::to_string(channel) + " is repeated; list it once");
            channels.push_back(channel);
        }
    }
    return channels;
}

PrimaryUserSpec read_primary_user(const Field& field, const Band& band)
{
    using Model = PrimaryUserSpec::Model;
    const Section section(field, {"channels", "model", "busy", "snr_db", "mean_busy_s"});
    PrimaryUserSpec user;
    user.channels = read_channel_list(section.find("channels"), band);
    section.choice<Model>("model", user.model, {"slotted", "markov"});
    section.number("busy", user.busy, share);
    section.number("snr_db", user.snr_db, {-60, 80, Unit::decibels});
    section.number("mean_busy_s", user.mean_busy_s, {1e-4, max_duration_s, Unit::seconds});
    return user;
}

} // namespace

std::vector<double> read_losses_db(const Field& field, const Band& band)
{
    const std::size_t count = band.data_hz.size();
    if (field.is_list() && field.value().items.size() != count)
        field.refuse("has " + std::to_string(field.value().items.size()) +
                     " items; use one for each of the " + std::to_string(count) + " data channels");
    std::vector<double> losses_db;
    for (const Field& item : field.items(count, count))
        losses_db.push_back(item.number({-60, 300, Unit::decibels}));
    return losses_db;
}

void read_air(const Section& top, Scenario& scenario)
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
}

void read_primary_users(const Section& top, Scenario& scenario)
{
    if (const auto users = top.find("primary_users"))
        for (const Field& user : users->items(0, max_primary_users))
            scenario.primary_users.push_back(read_primary_user(user, scenario.band));
}

} // namespace gr::mcdmac::sections
