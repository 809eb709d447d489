#include "mac/queue/flow_queue.h"

#include <algorithm>
#include <cmath>

namespace gr::mcdmac::mac {
namespace {

constexpr std::uint32_t flow_buckets = 1024;
constexpr std::size_t flow_quantum = 1514; // an Ethernet frame

} // namespace

CodelSettings codel_settings(const Params& params)
{
    const CodelSettings usual;
    const Nanos target = std::max(usual.target, params.access == Access::cycles ? 2 * params.cycle
                                                                                : params.slot / 2);
    return {target, std::max(usual.interval, 4 * target)};
}

void FlowQueue::push(Packet packet, std::uint32_t flow_hash, Nanos now)
{
    const std::uint32_t bucket = flow_hash % flow_buckets;
    const std::size_t size = packet.bytes.size();
    Flow& flow = d_flows[bucket];
    d_largest = std::max(d_largest, size);
    ++d_packets;
    d_bytes += size;
    flow.bytes += size;
    flow.packets.push_back({std::move(packet), now});
    if (!flow.is_active) {
        flow.is_active = true;
        flow.deficit = flow_quantum;
        d_new_flows.push_back(bucket);
    }
}

// RFC 8290, section 4.2.
Packet FlowQueue::pop(Nanos now, const OnDrop& on_drop)
{
    for (;;) {
        const bool is_new = !d_new_flows.empty();
        std::list<std::uint32_t>& list = is_new ? d_new_flows : d_old_flows;
        Flow& flow = d_flows.at(list.front());
        if (flow.deficit > 0 && !flow.packets.empty()) {
            run_codel(flow, now, on_drop);
            flow.deficit -= static_cast<std::ptrdiff_t>(flow.packets.front().packet.bytes.size());
            return take_head(flow);
        }
        // An empty new flow passes through the old ones, or it could starve them.
        if (flow.deficit > 0 && !is_new) {
            flow.is_active = false;
            list.pop_front();
            continue;
        }
        if (flow.deficit <= 0)
            flow.deficit += flow_quantum;
        d_old_flows.splice(d_old_flows.end(), list, list.begin());
    }
}

void FlowQueue::drop_from_longest(const OnDrop& on_drop)
{
    const auto longest = std::max_element(d_flows.begin(), d_flows.end(), [](auto& a, auto& b) {
        return a.second.bytes < b.second.bytes;
    });
    on_drop(take_head(longest->second), DropReason::queue_full);
}

Packet FlowQueue::take_head(Flow& flow)
{
    Packet packet = std::move(flow.packets.front().packet);
    flow.packets.pop_front();
    flow.bytes -= packet.bytes.size();
    d_bytes -= packet.bytes.size();
    if (--d_packets == 0)
        d_largest = 0;
    return packet;
}

// Whether the packet at the head has been late for an interval, with more than one waiting behind.
bool FlowQueue::is_ok_to_drop(Flow& flow, Nanos now) const
{
    const Waiting& head = flow.packets.front();
    if (now - head.since < d_settings.target ||
        flow.bytes - head.packet.bytes.size() <= flow_quantum)
        flow.first_above_time = never;
    else if (flow.first_above_time == never)
        flow.first_above_time = now + d_settings.interval;
    return now >= flow.first_above_time;
}

// RFC 8289, section 5.5. It leaves the packet to send at the head.
void FlowQueue::run_codel(Flow& flow, Nanos now, const OnDrop& on_drop)
{
    const auto spacing = [&] {
        return static_cast<Nanos>(static_cast<double>(d_settings.interval) / std::sqrt(flow.count));
    };
    if (!is_ok_to_drop(flow, now)) {
        flow.dropping = false;
    } else if (!flow.dropping) {
        on_drop(take_head(flow), DropReason::queue_delay);
        is_ok_to_drop(flow, now);
        flow.dropping = true;
        // Soon after the last spell, the rate of drops that controlled it is a good start.
        const std::uint32_t delta = flow.count - flow.last_count;
        flow.count = delta > 1 && now - flow.drop_next < 16 * d_settings.interval ? delta : 1;
        flow.last_count = flow.count;
        flow.drop_next = now + spacing();
    }
    while (flow.dropping && now >= flow.drop_next) {
        on_drop(take_head(flow), DropReason::queue_delay);
        ++flow.count;
        flow.dropping = is_ok_to_drop(flow, now);
        if (flow.dropping)
            flow.drop_next += spacing();
    }
}

} // namespace gr::mcdmac::mac
