#pragma once

#include "phy/cpu.h"
#include "phy/fec/convolutional_code.h"

#include <vector>

namespace gr::mcdmac::phy::ofdm {

// A soft bit is positive for a 0. The limit leaves room in the decoder's 8-bit path costs.
constexpr int max_soft = 63;

// One byte for each state of the trellis that runs forward from the start, and one for each state
// of the trellis that runs backward from the end, whose state numbers have their bits reversed.
struct alignas(code_states) StateBytes : std::array<std::array<std::uint8_t, code_states>, 2> {
};

struct TrellisEnds {
    std::uint8_t first_state = 0;
    bool ends_in_zero = true; // or else in any state
};

// Decodes from both ends at once until the halves meet. That is still the likeliest path, and it
// lets each half have its own lane of an AVX2 register. Each path carries the state in which it
// began the sextet, so the traceback takes one step for six bits.
class ViterbiDecoder
{
public:
    explicit ViterbiDecoder(Kernels kernels) : d_kernels(kernels) {}

    // The count of sextets is even and not 0.
    void decode(CodeRate rate, const std::int8_t* soft, std::size_t count, std::uint8_t* sextets,
                TrellisEnds ends = {});

private:
    Kernels d_kernels;
    std::vector<StateBytes> d_origins;
};

} // namespace gr::mcdmac::phy::ofdm
