#pragma once

#include <cmath>
#include <cstdint>
#include <limits>

namespace gr::mcdmac {

// Times and durations. Whole nanoseconds stay exact at a device time of 1.8e9 s; doubles do not.
using Nanos = std::int64_t;

constexpr Nanos microsecond = 1'000;
constexpr Nanos millisecond = 1'000'000;
constexpr Nanos second = 1'000'000'000;
constexpr Nanos never = std::numeric_limits<Nanos>::max();

inline Nanos to_nanos(double seconds) { return std::llround(seconds * 1e9); }
inline double to_seconds(Nanos time) { return static_cast<double>(time) / 1e9; }

inline double from_db(double db) { return std::pow(10.0, db / 10.0); }
inline double to_db(double ratio) { return 10.0 * std::log10(ratio); }

// From start up to, but without, end.
struct Interval {
    Nanos start = 0;
    Nanos end = 0;

    void shift(Nanos offset) { *this = {start + offset, end + offset}; }
};

} // namespace gr::mcdmac
