#include "recording/metadata.h"

#include "common/band.h"
#include "input/field.h"
#include "input/text.h"

#include <cmath>
#include <set>

namespace gr::mcdmac::recording {
namespace {

using input::Field;
using input::Section;
using input::Unit;

constexpr input::Range whole_count{0, 0x1p53};
constexpr input::Range any_rate{1, 1e12, Unit::hertz};
constexpr input::Range any_frequency{-1e12, 1e12, Unit::hertz};

class MetadataReader
{
public:
    MetadataReader(Metadata& metadata, Problems& problems)
        : d_metadata(metadata), d_problems(problems)
    {
    }

    void read(const Section& top)
    {
        d_problems.check([&] { read_global(Section(top.need("global"))); });
        with(top, "captures", [&](const Field& field) {
            for (const Field& capture : field.items(0, input::max_json_values))
                read_capture(Section(capture));
        });
    }

private:
    // Some recorders write null for what they do not know. A key is blamed once, however many
    // captures repeat the fault.
    template <class Use>
    void with(const Section& section, std::string_view key, const Use& use)
    {
        const auto step = [&] {
            if (const std::optional<Field> field = section.find(key); field && !field->is_null())
                use(*field);
        };
        if (d_blamed.count(key) == 0 && !d_problems.check(step))
            d_blamed.insert(key);
    }

    void read_global(const Section& global)
    {
        d_problems.check([&] { read_datatype(global.need("core:datatype")); });
        d_metadata.lacks_rate = true;
        with(global, "core:sample_rate", [&](const Field& rate) {
            d_metadata.lacks_rate = false;
            d_metadata.sample_rate_hz = rate.number(any_rate);
        });
        with(global, "core:num_channels", [](const Field& channels) {
            if (channels.whole({1, 1e9}) != 1)
                channels.expected("a recording of 1 channel");
        });
        with(global, "core:offset", [&](const Field& offset) { d_offset = offset.unsigned_64(); });
        with(global, "core:trailing_bytes",
             [&](const Field& bytes) { d_metadata.trailing_bytes = bytes.whole(whole_count); });
        with(global, "core:dataset", [&](const Field& dataset) {
            d_metadata.has_samples = false;
            const std::string& name = dataset.text("the name of a file");
            if (name.find('/') != std::string::npos)
                dataset.expected("the name of a file in the same folder");
            d_metadata.dataset = name;
            d_metadata.has_samples = true;
        });
        with(global, "core:metadata_only", [&](const Field& only) {
            if (only.boolean() && d_metadata.dataset.empty()) {
                d_metadata.has_samples = false;
                only.refuse("this recording has no samples");
            }
        });
        with(global, "mcdmac:channel_width_hz", [&](const Field& width) {
            ChannelPlan plan{
                width.number(any_rate), global.need("mcdmac:control_hz").number(any_frequency), {}};
            for (const Field& channel :
                 global.need("mcdmac:data_channels_hz").items(0, max_data_channels))
                plan.data_hz.push_back(channel.number(any_frequency));
            if (const auto backups = global.find("mcdmac:backup_control_hz"))
                for (const Field& channel : backups->items(0, max_backup_channels))
                    plan.backup_hz.push_back(channel.number(any_frequency));
            d_metadata.channels = std::move(plan);
        });
    }

    void read_datatype(const Field& field)
    {
        const std::string& name = field.value().text;
        d_metadata.datatype = find_datatype(name);
        const bool is_real = input::starts_with(name, "r") && find_datatype("c" + name.substr(1));
        if (!d_metadata.datatype)
            field.expected((is_real ? "I and Q, not real samples: " : "") +
                           std::string(datatype_choice));
    }

    void read_capture(const Section& capture)
    {
        with(capture, "core:header_bytes",
             [&](const Field& bytes) { read_header(capture, bytes.whole(whole_count)); });
        with(capture, "core:frequency", [&](const Field& frequency) {
            const double center_hz = frequency.number(any_frequency);
            if (center_hz != 0) // else baseband, tuned to wherever
                hold_steady(frequency, center_hz, d_metadata.center_hz, 100, "frequency");
        });
        with(capture, "sdrangel:sample_rate", [&](const Field& rate) {
            hold_steady(rate, rate.number(any_rate), d_capture_rate_hz, 1, "rate");
        });
        d_is_first_capture = false;
    }

    void read_header(const Section& capture, std::uint64_t bytes)
    {
        if (bytes == 0)
            return;
        std::vector<SkippedBytes>& headers = d_metadata.headers;
        if (d_is_first_capture)
            return headers.push_back({0, bytes});
        const Field start = capture.need("core:sample_start");
        const std::uint64_t sample = start.unsigned_64();
        if (sample < d_offset || (!headers.empty() && sample - d_offset < headers.back().sample))
            start.expected("captures in ascending order");
        headers.push_back({sample - d_offset, bytes});
    }

    static void hold_steady(const Field& field, double value_hz, std::optional<double>& first_hz,
                            double tolerance_hz, const std::string& what)
    {
        if (!first_hz)
            first_hz = value_hz;
        if (std::abs(value_hz - *first_hz) > tolerance_hz)
            field.expected("a recording that stays at one " + what + "; this one starts at " +
                           input::in_hertz(*first_hz));
    }

    Metadata& d_metadata;
    Problems& d_problems;
    std::set<std::string_view> d_blamed;
    std::uint64_t d_offset = 0; // the index of the file's first sample
    std::optional<double> d_capture_rate_hz;
    bool d_is_first_capture = true;
};

} // namespace

Metadata parse_metadata(std::string_view bytes, const std::string& source, Problems& problems)
{
    Metadata metadata;
    const bool is_json = problems.check([&] {
        const input::Value document = input::parse_json(bytes, source);
        MetadataReader(metadata, problems).read(Section(Field(document, source)));
    });
    metadata.has_samples = metadata.has_samples && is_json;
    return metadata;
}

} // namespace gr::mcdmac::recording
