#pragma once

#include "phy/samples.h"

namespace gr::mcdmac::phy {

// The tables for our own transform of 64 * G points, which takes steps of 8, G and 8. The first two
// work on eight interleaved signals, one to a lane, and only the last turns lanes into registers.
// All but the first work in place in the output, which keeps a long transform in the cache.
struct FftPlan {
    static constexpr int lanes = 8;
    // Which of eight samples each lane holds, if they are split without crossing a register's half.
    static constexpr int lane_order[lanes]{0, 1, 4, 5, 2, 3, 6, 7};

    // Joins `radix` transforms of `span` points each.
    struct Pass {
        int radix;
        int span;
        Samples twiddles;
    };

    // For the next pass, given what is left of G; 0 if that has only larger prime factors. Sixteen
    // is better split into fours than into 8 and 2.
    static constexpr int next_radix(int left)
    {
        for (const int radix : {8, 4, 5, 3, 2})
            if (left % radix == 0 && !(radix == 8 && left % 32 == 16))
                return radix;
        return 0;
    }

    // Whether G is a product of twos, threes and fives.
    static bool serves(int size);

    FftPlan(int size, bool inverse);

    bool inverse;
    int groups; // G
    std::vector<int>
        places; // where the first step leaves each group, so that the passes end in order
    Samples first_twiddles;
    std::vector<Pass> passes;
    std::vector<float, CacheLineAllocator<float>> last_twiddles; // by lane; real, then imaginary
};

#ifdef __x86_64__
void transform_avx2(const FftPlan& plan, const Sample* in, Sample* out);
#endif

} // namespace gr::mcdmac::phy
