#include "recording/description.h"
#include "scenario/scenario_limits.h"
#include "scenario/sections.h"

namespace gr::mcdmac::sections {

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
