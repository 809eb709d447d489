#include "scenario/scenario_limits.h"
#include "scenario/sections.h"

#include <algorithm>
#include <numeric>

namespace gr::mcdmac::sections {
namespace {

using Model = PrimaryUserSpec::Model;

// Of `count` channels. Without a field, all of them.
std::vector<int> read_channel_list(const std::optional<Field>& field, int count)
{
    std::vector<int> channels;
    const input::Range known{0, count - 1.0};
    if (!field || field->is("all")) {
        channels.resize(count);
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

// In any order, and they may overlap.
std::vector<Interval> read_schedule(const Field& field)
{
    std::vector<Interval> written;
    for (const Field& item : field.items(0, max_scheduled_intervals))
        written.push_back(read_interval(item, "pairs of a start and an end, as in [[0.5, 0.9]]"));
    std::sort(written.begin(), written.end(),
              [](Interval left, Interval right) { return left.start < right.start; });
    std::vector<Interval> merged;
    for (const Interval time : written)
        if (!merged.empty() && time.start <= merged.back().end)
            merged.back().end = std::max(merged.back().end, time.end);
        else
            merged.push_back(time);
    return merged;
}

void refuse_keys_of_other_models(const Section& section, Model model)
{
    const auto only_with = [&](bool chosen, const std::string& models,
                               std::initializer_list<const char*> keys) {
        for (const char* key : keys)
            if (!chosen && section.find(key))
                section.refuse(key, "is allowed only with " + models);
    };
    only_with(model == Model::schedule, "'model: schedule'", {"on_s"});
    only_with(model == Model::recording, "'model: recording'", {"file", "offset_hz", "squelch_db"});
    only_with(model == Model::slotted || model == Model::markov, "the models slotted and markov",
              {"busy", "mean_busy_s"});
}

PrimaryUserSpec read_primary_user(const Field& field, const std::string& folder, Scenario& scenario)
{
    const Section section(field,
                          {"channels", "control_channels", "model", "busy", "snr_db", "mean_busy_s",
                           "on_s", "file", "offset_hz", "squelch_db", "position_m"});
    PrimaryUserSpec user;
    const auto controls = section.find("control_channels");
    if (const auto data = section.find("channels"); data || !controls)
        user.channels = read_channel_list(data, scenario.band.end_channel());
    if (controls)
        for (const int number : read_channel_list(controls, scenario.band.control_channels()))
            user.channels.push_back(nth_control_channel(number));
    section.choice<Model>("model", user.model, {"slotted", "markov", "schedule", "recording"});
    refuse_keys_of_other_models(section, user.model);
    section.number("busy", user.busy, share);
    section.number("snr_db", user.snr_db, {-60, 80, Unit::decibels});
    section.number("mean_busy_s", user.mean_busy_s, {1e-4, max_duration_s, Unit::seconds});
    section.number("offset_hz", user.offset_hz, {-1e9, 1e9, Unit::hertz});
    section.number("squelch_db", user.squelch_db, {6, 100, Unit::decibels});
    if (const auto position = section.find("position_m"))
        user.position_m = read_position(*position);
    if (user.model == Model::schedule)
        user.on = read_schedule(section.need("on_s"));
    if (user.model == Model::recording)
        user.file = read_recording(section.need("file"), folder, scenario);
    return user;
}

} // namespace

void read_primary_users(const Section& top, const std::string& folder, Scenario& scenario)
{
    if (const auto users = top.find("primary_users"))
        for (const Field& user : users->items(0, max_primary_users))
            scenario.primary_users.push_back(read_primary_user(user, folder, scenario));
}

} // namespace gr::mcdmac::sections
