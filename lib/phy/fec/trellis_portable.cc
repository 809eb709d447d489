#include "phy/fec/trellis.h"

#include <algorithm>
#include <numeric>

namespace gr::mcdmac::phy::ofdm {
namespace {

using PerState = StateBytes::value_type;
constexpr int butterflies = code_states / 2;

// All ones where a butterfly's first branch sends a 1, by direction and generator.
constexpr auto output_masks = [] {
    std::array<std::array<std::array<std::uint8_t, butterflies>, 2>, 2> masks{};
    for (int backward = 0; backward < 2; ++backward)
        for (int generator = 0; generator < 2; ++generator)
            for (int state = 0; state < butterflies; ++state)
                masks[backward][generator][state] =
                    (butterfly_outputs(backward != 0, state) >> generator & 1) * UINT8_MAX;
    return masks;
}();

std::uint8_t add_saturating(std::uint8_t cost, std::uint8_t more)
{
    return cost + std::min<std::uint8_t>(more, ~cost);
}

void step_portable(bool backward, int first, int second, PerState& costs, PerState& origins)
{
    const auto& masks = output_masks[backward];
    const std::uint8_t first_size = std::abs(first), first_bit = first < 0 ? UINT8_MAX : 0;
    const std::uint8_t second_size = std::abs(second), second_bit = second < 0 ? UINT8_MAX : 0;
    const PerState before = costs, came_from = origins;
    for (int low = 0; low < butterflies; ++low) {
        const std::uint8_t same = ((masks[0][low] ^ first_bit) & first_size) +
                                  ((masks[1][low] ^ second_bit) & second_size);
        const std::uint8_t opposite = first_size + second_size - same;
        const std::uint8_t low_origin = came_from[low], high_origin = came_from[low + butterflies];
        for (int bit = 0; bit < 2; ++bit) {
            const std::uint8_t via_low = add_saturating(before[low], bit == 0 ? same : opposite);
            const std::uint8_t via_high =
                add_saturating(before[low + butterflies], bit == 0 ? opposite : same);
            costs[2 * low + bit] = std::min(via_low, via_high);
            origins[2 * low + bit] = via_low <= via_high ? low_origin : high_origin;
        }
    }
}

void run_half(CodeRate rate, bool backward, const std::int8_t* soft, std::size_t count,
              PerState& final_costs, StateBytes* all_origins)
{
    std::array<int, 2 * sextet_bits> places{};
    for (int output = 0; output < 2 * sextet_bits; ++output)
        places[output] = soft_index(rate, backward, output / 2, output % 2);
    const int stride = coded_bits_per_sextet(rate);

    PerState costs = final_costs, origins;
    for (std::size_t index = 0; index < count / 2; ++index) {
        const std::int8_t* bits = soft + (backward ? count - 1 - index : index) * stride;
        const auto bit = [&](int output) { return places[output] < 0 ? 0 : bits[places[output]]; };
        std::iota(origins.begin(), origins.end(), std::uint8_t{0});
        for (int step = 0; step < sextet_bits; ++step)
            step_portable(backward, bit(2 * step), bit(2 * step + 1), costs, origins);
        all_origins[index][backward] = origins;
        if (index % sextets_per_rescaling == sextets_per_rescaling - 1) {
            std::uint8_t least = UINT8_MAX;
            for (const std::uint8_t cost : costs)
                least = std::min(least, cost);
            for (std::uint8_t& cost : costs)
                cost -= least;
        }
    }
    final_costs = costs;
}

} // namespace

void run_trellis_portable(CodeRate rate, const std::int8_t* soft, std::size_t count,
                          StateBytes& costs, StateBytes* origins)
{
    run_half(rate, false, soft, count, costs[0], origins);
    run_half(rate, true, soft, count, costs[1], origins);
}

} // namespace gr::mcdmac::phy::ofdm
