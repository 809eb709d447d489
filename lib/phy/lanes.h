#pragma once

#include <cstring>

// Eight floats side by side, for loops that the compiler would not vectorise well by itself. They
// go by reference, since passing them by value depends on whether a function is built for AVX.
namespace gr::mcdmac::phy {

using Lanes [[gnu::vector_size(32)]] = float;
constexpr int lane_count = sizeof(Lanes) / sizeof(float);

inline void read_lanes(Lanes& lanes, const void* from) { std::memcpy(&lanes, from, sizeof lanes); }
inline void write_lanes(const Lanes& lanes, float* to) { std::memcpy(to, &lanes, sizeof lanes); }

inline float sum_of_lanes(const Lanes& lanes)
{
    using Half [[gnu::vector_size(16)]] = float;
    const Half half =
        Half{lanes[0], lanes[1], lanes[2], lanes[3]} + Half{lanes[4], lanes[5], lanes[6], lanes[7]};
    return (half[0] + half[2]) + (half[1] + half[3]);
}

// Of values that are not negative. The count is a multiple of lane_count.
inline float greatest(const float* values, int count)
{
    Lanes most{};
    for (int first = 0; first < count; first += lane_count) {
        Lanes some;
        read_lanes(some, values + first);
        most = some > most ? some : most;
    }
    float found = 0;
    for (int lane = 0; lane < lane_count; ++lane)
        found = most[lane] > found ? most[lane] : found;
    return found;
}

// Lanes from 8 on are those of `b`. GCC has clang's builtin only from version 12.
template <int... lanes>
void pick_lanes(const Lanes& a, const Lanes& b, Lanes& picked)
{
#ifdef __clang__
    picked = __builtin_shufflevector(a, b, lanes...);
#else
    using Indices [[gnu::vector_size(32)]] = int;
    picked = __builtin_shuffle(a, b, Indices{lanes...});
#endif
}

// In each half: the two sums of neighbouring lanes of `a`, then those of `b`.
inline void add_neighbours(const Lanes& a, const Lanes& b, Lanes& both)
{
    Lanes even, odd;
    pick_lanes<0, 2, 8, 10, 4, 6, 12, 14>(a, b, even);
    pick_lanes<1, 3, 9, 11, 5, 7, 13, 15>(a, b, odd);
    both = even + odd;
}

// The sum of each row's lanes, in a third of the steps that one row after another would take.
inline void sum_each(const Lanes (&rows)[lane_count], Lanes& sums)
{
    Lanes twos[4], fours[2], low, high;
    for (int pair = 0; pair < 4; ++pair)
        add_neighbours(rows[2 * pair], rows[2 * pair + 1], twos[pair]);
    for (int pair = 0; pair < 2; ++pair)
        add_neighbours(twos[2 * pair], twos[2 * pair + 1], fours[pair]);
    pick_lanes<0, 1, 2, 3, 8, 9, 10, 11>(fours[0], fours[1], low);
    pick_lanes<4, 5, 6, 7, 12, 13, 14, 15>(fours[0], fours[1], high);
    sums = low + high;
}

} // namespace gr::mcdmac::phy
