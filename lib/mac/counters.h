#pragma once

#include "mac/actions.h"

namespace gr::mcdmac::mac {

struct EngineCounters {
    std::uint64_t bursts = 0;
    std::uint64_t cts_timeouts = 0;
    std::uint64_t ack_timeouts = 0;
    std::uint64_t refusals_sent = 0;
    std::uint64_t refusals_heard = 0;
    std::uint64_t segments_lost = 0;
    std::uint64_t delivered = 0;
    std::array<std::uint64_t, 9> frames_by_type{};
    std::array<std::uint64_t, 8> packets_by_fate{};

    std::uint64_t sent(FrameType type) const { return frames_by_type[static_cast<int>(type)]; }
    std::uint64_t packets(Fate fate) const { return packets_by_fate[static_cast<int>(fate)]; }
};

} // namespace gr::mcdmac::mac
