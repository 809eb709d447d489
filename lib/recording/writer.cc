#include "recording/writer.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <tuple>

namespace gr::mcdmac::recording {
namespace {

using Json = nlohmann::json;

std::string dump(const Json& value)
{
    return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Json to_json(const Annotation& annotation, std::uint64_t samples_left)
{
    Json entry{{"core:sample_start", annotation.first_sample},
               {"core:sample_count", std::min(annotation.samples, samples_left)}};
    if (annotation.lower_edge_hz < annotation.upper_edge_hz) {
        entry["core:freq_lower_edge"] = annotation.lower_edge_hz;
        entry["core:freq_upper_edge"] = annotation.upper_edge_hz;
    }
    if (!annotation.label.empty())
        entry["core:label"] = annotation.label;
    if (!annotation.comment.empty())
        entry["core:comment"] = annotation.comment;
    return entry;
}

} // namespace

Writer::Writer(const std::string& stem, double sample_rate_hz, double center_hz,
               std::string description, const std::vector<std::string>& inputs)
    : d_data(stem + std::string(data_ending), inputs),
      d_meta(stem + std::string(meta_ending), inputs), d_sample_rate_hz(sample_rate_hz),
      d_center_hz(center_hz), d_description(std::move(description))
{
}

void Writer::write(const std::complex<float>* samples, std::size_t count)
{
    d_data.write(samples, count * sizeof(*samples));
    d_samples += count;
}

void Writer::write_zeros(std::uint64_t count)
{
    d_data.write_zeros(count * Datatype{}.sample_bytes());
    d_samples += count;
}

void Writer::annotate(Annotation annotation) { d_annotations.push_back(std::move(annotation)); }

void Writer::commit()
{
    Json global{{"core:datatype", Datatype{}.name()},
                {"core:sample_rate", d_sample_rate_hz},
                {"core:version", "1.0.0"},
                {"core:recorder", "gr-mcdmac"},
                {"core:description", d_description}};
    if (d_channels) {
        global["core:extensions"] =
            Json::array({{{"name", "mcdmac"}, {"version", "1.0.0"}, {"optional", true}}});
        global["mcdmac:channel_width_hz"] = d_channels->width_hz;
        global["mcdmac:control_hz"] = d_channels->control_hz;
        global["mcdmac:data_channels_hz"] = d_channels->data_hz;
        if (!d_channels->backup_hz.empty())
            global["mcdmac:backup_control_hz"] = d_channels->backup_hz;
    }
    const Json capture{{"core:sample_start", 0}, {"core:frequency", d_center_hz}};
    d_meta.write("{\n\"global\": " + dump(global) + ",\n\"captures\": [" + dump(capture) +
                 "],\n\"annotations\": [");

    // SigMF wants them by their start; the rest makes the order independent of the caller's.
    const auto rank = [](const Annotation& of) {
        return std::tie(of.first_sample, of.lower_edge_hz, of.samples, of.label, of.comment);
    };
    std::sort(d_annotations.begin(), d_annotations.end(),
              [&](const auto& left, const auto& right) { return rank(left) < rank(right); });
    const char* separator = "\n";
    for (const Annotation& annotation : d_annotations)
        if (annotation.first_sample < d_samples)
            d_meta.write(std::exchange(separator, ",\n") +
                         dump(to_json(annotation, d_samples - annotation.first_sample)));
    d_meta.write("\n]\n}\n");

    // A full disk has to show before either file takes its name.
    d_meta.flush();
    d_data.commit();
    d_meta.commit();
}

} // namespace gr::mcdmac::recording
