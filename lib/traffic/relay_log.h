#pragma once

#include "traffic/delay_log.h"

#include <vector>

namespace gr::mcdmac::traffic {

// Follows a relayed flow's packets from hop to hop, for their delay from end to end. Each hop
// numbers them anew. A relay offers what it receives at once and in order, so no header is needed.
class RelayLog
{
public:
    explicit RelayLog(std::size_t hops) : d_hops(hops) {}

    void accepted(std::size_t hop, std::int64_t serial, Nanos now);
    void refused(std::size_t hop);
    void delivered(std::size_t hop, std::int64_t serial, Nanos now);

    // A packet that is lost on the way waits until a later one arrives.
    DelayLog::Summary summary(Nanos end) const { return d_delays.summary(end); }

private:
    using Origin = std::optional<std::int64_t>; // the serial on the first hop, if still known

    struct Hop {
        std::deque<Origin> arrived; // at its sender, and not yet offered
        std::map<std::int64_t, Origin> origins;
    };

    Origin take_arrived(std::size_t hop);

    std::vector<Hop> d_hops;
    DelayLog d_delays;
};

} // namespace gr::mcdmac::traffic
