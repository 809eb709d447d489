#include "bench_network.h"

namespace gr::mcdmac::mac {
namespace {

// A stalled host loses nothing that it heard, since the radio keeps the samples. What it should
// have sent meanwhile is late, and the radio drops that.
TEST(HostStall, CostsOnlyWhatItMadeLateAndNoHandshake)
{
    constexpr Nanos stall = 10 * millisecond;
    constexpr Nanos period = 101'300 * microsecond; // meets every part of a cycle and of a slot
    constexpr Nanos duration = 3 * second;
    const auto delivered = [&](NodeId stalling) {
        BenchNetwork pair(usrp_params(Access::cycles));
        pair.add(1);
        pair.add(2);
        pair.link(1, 2, near_gain);
        pair.tamper = [&](NodeId to, FrameType, const Reception& heard) {
            const Interval time = heard.signal.time;
            const bool late = to + stalling == 3 && time.start > 5 * period &&
                              (time.start % period < stall || time.end % period < stall);
            return late ? std::vector<Nanos>{} : std::vector<Nanos>{0};
        };
        std::size_t offered = 0;
        while (pair.now() < duration) {
            for (; pair[1].engine->queued() < 200; ++offered)
                pair.submit(1, numbered_packet(2, offered));
            pair.run_for(20 * millisecond);
        }
        EXPECT_EQ(pair[1].sent(FrameType::rts).size(), 1) << stalling;
        EXPECT_EQ(pair[1].count(DropReason::retry_limit), 0) << stalling;
        return static_cast<double>(pair[2].delivered.size());
    };
    const double steady = delivered(0);
    // A frame that is cut is lost whole, so a stall may cost half as much again as its length.
    const double least = steady * (1 - 1.5 * stall / period);
    for (const NodeId stalling : {1, 2})
        EXPECT_GT(delivered(stalling), least) << stalling;
}

} // namespace
} // namespace gr::mcdmac::mac
