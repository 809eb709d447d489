#include "scenario/problem_file.h"

#include "input/field.h"

namespace gr::mcdmac {
namespace {

constexpr std::size_t max_problems = 100'000;
constexpr std::size_t max_problem_channels = 1024;
constexpr std::size_t max_problem_rates = 64;
// Far from overflow, whatever is multiplied or summed.
constexpr input::Range linear{0, 1e100};

allocation_problem::channel read_problem_channel(const input::Field& field)
{
    const input::Section section(field, {"gain", "interference", "max_power", "center_hz",
                                         "sensed_s", "busy_s", "idle_s", "arrivals"});
    allocation_problem::channel channel;
    channel.gain = section.need("gain").number(linear);
    section.number("interference", channel.interference, linear);
    if (const auto cap = section.find("max_power"); cap && !cap->is_null())
        channel.max_power = cap->number({0, channel.max_power}, "null for no cap");
    return channel;
}

allocation_problem read_problem(const input::Field& field)
{
    // The keys that are not read, here and in a channel, are those that a policy is also told.
    const input::Section section(field, {"max_power", "noise", "rates", "channels", "rule", "node",
                                         "time_s", "random", "purpose", "from", "to",
                                         "backlog_bytes", "built_in"});
    allocation_problem problem;
    problem.max_power = section.need("max_power").number(linear);
    problem.noise = section.need("noise").number(linear);
    for (const input::Field& item : section.need("rates").items(0, max_problem_rates)) {
        const input::Section rate(item, {"bps", "snr"});
        problem.rates.push_back({rate.need("bps").number({0, 1e15, input::Unit::bit_rate}),
                                 rate.need("snr").number(linear)});
    }
    for (const input::Field& item : section.need("channels").items(0, max_problem_channels))
        problem.channels.push_back(read_problem_channel(item));
    return problem;
}

} // namespace

ProblemFile parse_problems(std::string_view bytes, const std::string& source)
{
    const input::Value document = input::parse_json(bytes, source);
    const input::Field root(document, source);
    ProblemFile file;
    file.is_list = root.is_list();
    for (const input::Field& field : file.is_list ? root.items(0, max_problems) : std::vector{root})
        file.problems.push_back(read_problem(field));
    return file;
}

} // namespace gr::mcdmac
