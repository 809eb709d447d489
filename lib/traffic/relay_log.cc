#include "traffic/relay_log.h"

#include "mac/params.h"

namespace gr::mcdmac::traffic {

RelayLog::Origin RelayLog::take_arrived(std::size_t hop)
{
    std::deque<Origin>& arrived = d_hops[hop].arrived;
    if (arrived.empty())
        return std::nullopt;
    const Origin origin = arrived.front();
    arrived.pop_front();
    return origin;
}

void RelayLog::accepted(std::size_t hop, std::int64_t serial, Nanos now)
{
    if (hop == 0)
        d_delays.offered(serial, now);
    std::map<std::int64_t, Origin>& origins = d_hops[hop].origins;
    origins[serial] = hop == 0 ? serial : take_arrived(hop);
    // Only a hop that delivers nothing gets this far.
    if (origins.size() > 2 * mac::max_queue_packets)
        origins.erase(origins.begin());
}

void RelayLog::refused(std::size_t hop) { take_arrived(hop); }

void RelayLog::delivered(std::size_t hop, std::int64_t serial, Nanos now)
{
    std::map<std::int64_t, Origin>& origins = d_hops[hop].origins;
    const auto found = origins.find(serial);
    const Origin origin = found == origins.end() ? std::nullopt : found->second;
    origins.erase(origins.begin(), origins.upper_bound(serial));
    if (hop + 1 < d_hops.size()) {
        d_hops[hop + 1].arrived.push_back(origin);
    } else if (origin) {
        d_delays.overtaken(*origin, now);
        d_delays.delivered(*origin, now);
    }
}

} // namespace gr::mcdmac::traffic
