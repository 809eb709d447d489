#include "input/field.h"

#include "input/text.h"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace gr::mcdmac::input {
namespace {

std::string range_text(Range range, const std::string& alternative)
{
    const std::string least = quantity_text(range.least, range.unit);
    return (std::isinf(range.most)
                ? "of " + least + " or more"
                : "from " + least + " to " + quantity_text(range.most, range.unit)) +
           (alternative.empty() ? "" : ", or " + alternative);
}

std::optional<std::uint64_t> parse_unsigned(std::string_view text)
{
    const bool hexadecimal = starts_with(lower_case(text), "0x");
    const char* end = text.data() + text.size();
    std::uint64_t number = 0;
    const auto result =
        std::from_chars(text.data() + (hexadecimal ? 2 : 0), end, number, hexadecimal ? 16 : 10);
    return result.ec == std::errc() && result.ptr == end ? std::optional(number) : std::nullopt;
}

} // namespace

Field::Field(const Value& value, const std::string& source, std::string path)
    : d_value(&value), d_source(&source), d_path(std::move(path))
{
}

Field Field::entry(const Value& item, std::string_view key) const
{
    return {item, *d_source, (d_path.empty() ? "" : d_path + ".") + printable(key, 60)};
}

void Field::refuse(const std::string& what) const
{
    input::refuse(*d_source, d_value->line, d_path.empty() ? what : d_path + ": " + what);
}

void Field::expected(const std::string& allowed) const
{
    if (is_null())
        refuse("has no value; use " + allowed);
    if (d_value->kind != Value::Shape::scalar)
        refuse(std::string(is_list() ? "a list" : "a map") + " is not allowed; use " + allowed);
    refuse(in_quotes(d_value->text) + " is not allowed; use " + allowed);
}

bool Field::is(std::string_view word) const
{
    return lower_case(trimmed(d_value->text)) == lower_case(word);
}

double Field::number(Range range, const std::string& alternative) const
{
    const std::optional<double> number = parse_quantity(d_value->text, range.unit);
    if (!number || *number < range.least || *number > range.most) {
        const bool has_comma = d_value->text.find(',') != std::string::npos;
        expected("a number " + range_text(range, alternative) +
                 (has_comma ? ", with a decimal point and no commas" : ""));
    }
    return *number;
}

std::int64_t Field::whole(Range range, const std::string& alternative) const
{
    std::optional<double> number = parse_quantity(d_value->text, range.unit);
    if (const auto exact = parse_unsigned(trimmed(d_value->text)))
        number = static_cast<double>(*exact);
    if (!number || *number < range.least || *number > range.most || *number != std::floor(*number))
        expected("a whole number " + range_text(range, alternative));
    return static_cast<std::int64_t>(*number);
}

std::uint64_t Field::unsigned_64() const
{
    if (const auto exact = parse_unsigned(trimmed(d_value->text)))
        return *exact;
    const std::optional<double> number = parse_quantity(d_value->text, Unit::none);
    if (!number || *number < 0 || *number > 0x1p53 || *number != std::floor(*number))
        expected("a whole number from 0 to 2^64 - 1");
    return static_cast<std::uint64_t>(*number);
}

bool Field::boolean() const
{
    if (is("true") || is("yes") || is("on") || is("1"))
        return true;
    if (!is("false") && !is("no") && !is("off") && !is("0"))
        expected("true or false");
    return false;
}

const std::string& Field::text(const std::string& what) const
{
    constexpr std::size_t max_bytes = 4096;
    const std::string& text = d_value->text;
    if (text.empty() || text.size() > max_bytes ||
        std::any_of(text.begin(), text.end(), [](unsigned char byte) { return byte < ' '; }))
        expected(what);
    return text;
}

std::size_t Field::one_of(const std::vector<std::string>& names) const
{
    for (std::size_t index = 0; index < names.size(); ++index)
        if (is(names[index]))
            return index;
    expected("one of " + joined(names));
}

std::vector<Field> Field::items(std::size_t least, std::size_t most) const
{
    const std::size_t count = d_value->items.size();
    if (!is_list() && !is_null())
        expected("a list");
    if (count < least || count > most)
        refuse("has " + std::to_string(count) + (count == 1 ? " item" : " items") + "; use " +
               (least == most ? "exactly " : std::to_string(least) + " to the limit of ") +
               std::to_string(most));
    std::vector<Field> fields;
    fields.reserve(count);
    for (const Value& item : d_value->items)
        fields.emplace_back(item, *d_source, d_path + "[" + std::to_string(fields.size()) + "]");
    return fields;
}

} // namespace gr::mcdmac::input
