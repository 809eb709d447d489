#pragma once

#include <algorithm>
#include <vector>

namespace gr::mcdmac::sensing {

struct Measurement {
    double value = 0;
    double variance = 0;
};

// There must be a value.
inline double lower_median(std::vector<double> values)
{
    const auto middle = values.begin() + static_cast<std::ptrdiff_t>((values.size() - 1) / 2);
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

} // namespace gr::mcdmac::sensing
