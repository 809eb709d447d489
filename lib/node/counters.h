#pragma once

#include <string_view>
#include <vector>

namespace gr::mcdmac {

// A running total or a latest level. Both strings must be literals.
struct Counter {
    template <typename Number>
    Counter(std::string_view name, Number value) : name(name), value(static_cast<double>(value))
    {
    }

    std::string_view prefix; // tells like parts of a node apart
    std::string_view name;
    double value;
};

using Counters = std::vector<Counter>;

} // namespace gr::mcdmac
