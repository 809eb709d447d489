#include "phy/fec/viterbi.h"

#include "phy/fec/trellis.h"

namespace gr::mcdmac::phy::ofdm {
namespace {

constexpr std::array<std::uint8_t, code_states> reversed_state = [] {
    std::array<std::uint8_t, code_states> states{};
    for (unsigned state = 0; state < code_states; ++state)
        states[state] = reverse_bits(state, sextet_bits);
    return states;
}();

int best_meeting_state(const StateBytes& costs)
{
    int best = 1 << 30;
    for (int state = 0; state < code_states; ++state)
        best = std::min(best,
                        (costs[0][state] + costs[1][reversed_state[state]]) * code_states + state);
    return best % code_states;
}

} // namespace

void ViterbiDecoder::decode(CodeRate rate, const std::int8_t* soft, std::size_t count,
                            std::uint8_t* sextets, TrellisEnds ends)
{
    const std::size_t half = count / 2;
    if (d_origins.size() < half)
        d_origins.resize(half);
    StateBytes* const origins = d_origins.data();
    StateBytes costs;
    costs[0].fill(UINT8_MAX);
    costs[1].fill(ends.ends_in_zero ? UINT8_MAX : 0);
    costs[0][ends.first_state] = costs[1][0] = 0;

    auto* run_trellis = run_trellis_portable;
#ifdef __x86_64__
    if (d_kernels == Kernels::avx2)
        run_trellis = run_trellis_avx2;
#endif
    run_trellis(rate, soft, count, costs, origins);

    unsigned forward = best_meeting_state(costs);
    unsigned backward = reversed_state[forward];
    for (std::size_t index = half; index-- > 0;) {
        const StateBytes& soon = origins[index - std::min<std::size_t>(index, 8)];
        __builtin_prefetch(&soon[0]);
        __builtin_prefetch(&soon[1]);
        sextets[index] = forward;
        forward = origins[index][0][forward];
        backward = origins[index][1][backward];
        sextets[count - 1 - index] = reversed_state[backward];
    }
}

} // namespace gr::mcdmac::phy::ofdm
