// The kinds of value that several sections take.

#include "input/text.h"
#include "recording/description.h"
#include "scenario/scenario_limits.h"
#include "scenario/sections.h"

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#include <sys/stat.h>
#include <unistd.h>

namespace gr::mcdmac::sections {

std::array<double, 2> read_position(const Field& field)
{
    const std::vector<Field> coordinates = field.items(2, 2);
    const input::Range range{-1e7, 1e7, Unit::metres};
    return {coordinates[0].number(range), coordinates[1].number(range)};
}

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

Interval read_interval(const Field& field, const std::string& form)
{
    if (!field.is_list())
        field.expected(form);
    const std::vector<Field> ends = field.items(2, 2);
    const input::Range times{0, max_duration_s, Unit::seconds};
    const Interval time{to_nanos(ends[0].number(times)), to_nanos(ends[1].number(times))};
    if (time.end <= time.start)
        ends[1].expected("an end that is later than the start");
    return time;
}

std::string read_path(const Field& field, const std::string& folder)
{
    const std::string& written = field.text("the name of a file");
    if (input::starts_with(written, "\u201c") || input::starts_with(written, "\u2018"))
        field.expected("straight quotes, or none");
    const char* home = std::getenv("HOME");
    if (home && input::starts_with(written, "~/"))
        return home + written.substr(1);
    return std::filesystem::path(folder) / written;
}

void require_readable(const Field& field, const std::string& path, std::uint64_t max_bytes)
{
    struct stat status = {};
    if (stat(path.c_str(), &status) != 0 || access(path.c_str(), R_OK) != 0)
        field.refuse(path + " cannot be read: " + std::strerror(errno) +
                     "; paths are relative to the scenario");
    if (!S_ISREG(status.st_mode))
        field.refuse(path + " is not a regular file");
    if (static_cast<std::uint64_t>(status.st_size) > max_bytes)
        field.refuse(path + " is too large; the limit is " + std::to_string(max_bytes) + " bytes");
}

RecordingSpec read_recording(const Field& field, const std::string& folder, Scenario& scenario)
{
    RecordingSpec spec;
    if (field.value().kind == input::Value::Shape::map) {
        const Section section(field, {"path", "stretch_s", "format", "sample_rate_hz"});
        spec.path = read_path(section.need("path"), folder);
        if (const auto stretch = section.find("stretch_s"))
            spec.stretch = read_interval(*stretch, "a start and an end, as in [0.5, 0.9]");
        if (const auto format = section.find("format"))
            spec.format = format->text("a SigMF datatype, such as ci8");
        section.number("sample_rate_hz", spec.sample_rate_hz, {1, 1e12, Unit::hertz});
    } else {
        spec.path = read_path(field, folder);
    }
    // What is wrong with the files is for the air to say, since a real radio needs none of them.
    for (const std::string& file : recording::describe(spec.path, spec.format).files())
        scenario.inputs.push_back(file);
    return spec;
}

} // namespace gr::mcdmac::sections
