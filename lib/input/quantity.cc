#include "input/quantity.h"

#include "input/text.h"

#include <charconv>
#include <cmath>

namespace gr::mcdmac::input {
namespace {

struct Scale {
    int exponent = 0;
    double factor = 1;
};

struct Suffix {
    Unit unit;
    std::string_view name; // in lower case
    Scale scale{};
};

// "5m" is no time here: it could be minutes or milliseconds.
constexpr Suffix suffixes[] = {{Unit::share, "%", {-2}},
                               {Unit::hertz, "hz"},
                               {Unit::hertz, "s/s"},
                               {Unit::hertz, "sps"},
                               {Unit::seconds, "s"},
                               {Unit::seconds, "sec"},
                               {Unit::seconds, "ms", {-3}},
                               {Unit::seconds, "us", {-6}},
                               {Unit::seconds, "\u00b5s", {-6}},
                               {Unit::seconds, "\u03bcs", {-6}},
                               {Unit::seconds, "ns", {-9}},
                               {Unit::seconds, "min", {0, 60}},
                               {Unit::seconds, "h", {0, 3600}},
                               {Unit::metres, "m"},
                               {Unit::metres, "km", {3}},
                               {Unit::decibels, "db"},
                               {Unit::bit_rate, "bit/s"},
                               {Unit::bit_rate, "bits/s"},
                               {Unit::bit_rate, "bit"},
                               {Unit::bit_rate, "bps"},
                               {Unit::bit_rate, "b/s"},
                               {Unit::bytes, "b"},
                               {Unit::bytes, "byte"},
                               {Unit::bytes, "bytes"},
                               {Unit::ppm, "ppm"},
                               {Unit::degrees, "deg"},
                               {Unit::degrees, "\u00b0"}};

std::optional<Scale> scale_of(std::string_view written, Unit unit)
{
    if (unit == Unit::bit_rate && (ends_with(written, "B/s") || ends_with(written, "Bps")))
        return std::nullopt; // bytes
    std::string name = lower_case(written);
    int exponent = 0;
    // Nobody means millihertz, so these prefixes need no letter case.
    if ((unit == Unit::hertz || unit == Unit::bit_rate) && !name.empty()) {
        if (const std::size_t at = std::string_view("kmg").find(name[0]); at != std::string::npos) {
            exponent = 3 * static_cast<int>(at + 1);
            name.erase(0, 1);
        }
    }
    if (name.empty())
        return Scale{exponent};
    for (const Suffix& suffix : suffixes)
        if (suffix.unit == unit && suffix.name == name)
            return Scale{exponent + suffix.scale.exponent, suffix.scale.factor};
    return std::nullopt;
}

// Undoes what word processors and YAML 1.1 do to a number.
std::string plain_number(std::string_view written)
{
    std::string text(written);
    replace_all(text, "\u2212", "-");
    for (const std::string_view space : {"\u00a0", "\u202f", "\u2009"})
        replace_all(text, space, " ");
    replace_all(text, "_", "");
    text = std::string(trimmed(text));
    if (starts_with(text, "+") && !starts_with(text, "+-"))
        text.erase(0, 1);
    return text;
}

// Moves the decimal point in the text, since 910.625 * 1e6 need not be the double 910.625e6.
double shifted(std::string_view digits, int places)
{
    const std::size_t mark = digits.find_first_of("eE");
    short exponent = 0;
    if (mark != std::string_view::npos) {
        const std::size_t start = mark + 1 + (digits[mark + 1] == '+');
        std::from_chars(digits.data() + start, digits.data() + digits.size(), exponent);
    }
    const std::string text =
        std::string(digits.substr(0, mark)) + "e" + std::to_string(exponent + places);
    double number = NAN;
    std::from_chars(text.data(), text.data() + text.size(), number);
    return number;
}

} // namespace

std::optional<double> parse_quantity(std::string_view written, Unit unit)
{
    const std::string text = plain_number(written);
    double number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc() || !std::isfinite(number))
        return std::nullopt;
    const std::string_view digits(text.data(), end - text.data());
    const std::optional<Scale> scale = scale_of(trimmed(text.substr(digits.size())), unit);
    if (!scale)
        return std::nullopt;
    if (scale->exponent != 0)
        number = shifted(digits, scale->exponent);
    number *= scale->factor;
    return std::isfinite(number) ? std::optional(number) : std::nullopt;
}

std::string quantity_text(double number, Unit unit)
{
    const auto with_prefix = [&](const std::string& name) {
        for (const auto& [size, prefix] : {std::pair{1e9, " G"}, {1e6, " M"}, {1e3, " k"}})
            if (std::abs(number) >= size)
                return number_text(number / size) + prefix + name;
        return number_text(number) + " " + name;
    };
    switch (unit) {
    case Unit::hertz:
        return with_prefix("Hz");
    case Unit::bit_rate:
        return with_prefix("bit/s");
    case Unit::seconds:
        return number_text(number) + " s";
    case Unit::metres:
        return number_text(number) + " m";
    case Unit::decibels:
        return number_text(number) + " dB";
    default:
        return number_text(number);
    }
}

} // namespace gr::mcdmac::input
