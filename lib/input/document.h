#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gr::mcdmac::input {

constexpr std::size_t max_nesting = 32;
constexpr std::size_t max_yaml_bytes = 2 << 20;
constexpr std::size_t max_yaml_values = 500'000; // with aliases expanded
constexpr std::size_t max_json_bytes = 64 << 20;
constexpr std::size_t max_json_values = 2'000'000;

// A YAML or JSON value as it was written. A map keeps its order and its repeated keys.
struct Value {
    enum class Shape { null, scalar, list, map };

    Shape kind = Shape::null;
    int line = 0;    // from 1; 0 for an override
    std::string key; // if it lies in a map
    std::string text;
    std::vector<Value> items;
};

// Both take a file's bytes in any encoding of decode_text(), and throw InputError.
Value parse_yaml(std::string_view bytes, const std::string& source);
Value parse_json(std::string_view bytes, const std::string& source);

// Applies `dotted.key=value`. Without a value, removes the key.
void apply_override(Value& root, const std::string& assignment, const std::string& source);

// Keys match whatever their letter case.
bool has_key(const Value& value, std::string_view key);

} // namespace gr::mcdmac::input
