#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace gr::mcdmac::input {

enum class Unit { none, share, hertz, seconds, metres, decibels, bit_rate, bytes, ppm, degrees };

// A finite number with an optional unit: 915e6, 915M and 915 MHz give the very same double.
std::optional<double> parse_quantity(std::string_view text, Unit unit);

// For messages: "910.625 MHz", "0.005 s".
std::string quantity_text(double number, Unit unit);
inline std::string in_hertz(double number) { return quantity_text(number, Unit::hertz); }
inline std::string in_seconds(double number) { return quantity_text(number, Unit::seconds); }

} // namespace gr::mcdmac::input
