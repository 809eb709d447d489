#include "recording/metadata.h"

#include "input/field.h"
#include "input/text.h"

#include <cmath>

namespace gr::mcdmac::recording {
namespace {

using input::Field;
using input::Section;
using input::Unit;

const std::vector<std::string> format_names{"cf32_le", "ci16_le", "ci8", "cu8"};
constexpr input::Range byte_count{0, 0x1p53};

Format read_format(const Field& field)
{
    // Some recorders give a byte order to the formats that have none.
    if (field.is("ci8_le"))
        return Format::ci8;
    if (field.is("cu8_le"))
        return Format::cu8;
    return static_cast<Format>(field.one_of(format_names));
}

// Some recorders write null for what they do not know.
std::optional<Field> stated(const Section& section, std::string_view key)
{
    std::optional<Field> field = section.find(key);
    return field && !field->is_null() ? field : std::nullopt;
}

void read_global(const Section& global, Metadata& metadata)
{
    metadata.format = read_format(global.need("core:datatype"));
    if (const auto rate = stated(global, "core:sample_rate"))
        metadata.sample_rate_hz = rate->number({1, 1e12, Unit::hertz});
    if (const auto channels = stated(global, "core:num_channels");
        channels && channels->whole({1, 1e9}) != 1)
        channels->expected("a recording of 1 channel");
    if (const auto only = stated(global, "core:metadata_only"); only && only->boolean())
        only->refuse("this recording has no samples");
    if (const auto trailing = stated(global, "core:trailing_bytes"))
        metadata.trailing_bytes = trailing->whole(byte_count);
    if (const auto dataset = stated(global, "core:dataset")) {
        metadata.dataset = dataset->text("the name of a file");
        if (metadata.dataset.find('/') != std::string::npos)
            dataset->expected("the name of a file in the same folder");
    }
}

void read_capture(const Section& capture, bool is_first, Metadata& metadata)
{
    if (const auto header = stated(capture, "core:header_bytes")) {
        if (is_first)
            metadata.header_bytes = header->whole(byte_count);
        else if (header->whole(byte_count) != 0)
            header->expected("a header before the first capture only");
    }
    const auto frequency = stated(capture, "core:frequency");
    const double center_hz = frequency ? frequency->number({-1e12, 1e12, Unit::hertz}) : 0;
    if (center_hz == 0) // baseband, tuned to wherever
        return;
    constexpr double same_tuning_hz = 100;
    if (metadata.center_hz && std::abs(center_hz - *metadata.center_hz) > same_tuning_hz)
        frequency->expected("a recording that stays at one frequency; this one starts at " +
                            quantity_text(*metadata.center_hz, Unit::hertz));
    metadata.center_hz = metadata.center_hz.value_or(center_hz);
}

} // namespace

Metadata parse_metadata(std::string_view bytes, const std::string& source)
{
    const input::Value document = input::parse_json(bytes, source);
    const Section top(Field(document, source));
    Metadata metadata;
    read_global(Section(top.need("global")), metadata);
    if (const auto field = top.find("captures")) {
        const std::vector<Field> captures = field->items(0, input::max_json_values);
        for (const Field& capture : captures)
            read_capture(Section(capture), &capture == &captures.front(), metadata);
    }
    return metadata;
}

Format parse_format(const std::string& name, const std::string& source)
{
    const input::Value value{input::Value::Kind::scalar, 0, {}, name, {}};
    return read_format({value, source, "--format"});
}

const std::string& name_of(Format format) { return format_names[static_cast<int>(format)]; }

std::size_t sample_bytes(Format format)
{
    return format == Format::cf32_le ? 8 : format == Format::ci16_le ? 4 : 2;
}

} // namespace gr::mcdmac::recording
