#pragma once

#include "input/document.h"

#include <optional>

namespace gr::mcdmac::input {

// Builds a Value from a parser's events, and stops the parser at the limits.
class TreeBuilder
{
public:
    TreeBuilder(std::string source, std::size_t max_values);

    // Counts a value, with all that it holds, against the limits.
    void charge(const Value& value, int line);

    void open(Value::Shape kind, int line);
    Value close();
    // The next item of the open list, or the next key or value of the open map.
    void add(Value value);

    Value take() { return std::move(d_root); }

private:
    struct Level {
        Value value;
        std::optional<Value> key;
    };

    void charge(const Value& value, int line, std::size_t depth);

    std::string d_source;
    std::size_t d_max_values;
    std::size_t d_values = 0;
    std::vector<Level> d_open;
    Value d_root;
};

[[noreturn]] void refuse_nesting(const std::string& source, int line);

} // namespace gr::mcdmac::input
