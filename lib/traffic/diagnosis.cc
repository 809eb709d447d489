#include "traffic/diagnosis.h"

#include "mac/frames/frames.h"
#include "scenario/profiles.h"

#include <algorithm>

namespace gr::mcdmac::traffic {
namespace {

std::string node_name(mac::NodeId id) { return "node " + std::to_string(id); }

// When it has listened for long enough to take part.
Nanos ready_at(const Scenario& scenario, mac::NodeId id)
{
    const auto node = std::find_if(scenario.nodes.begin(), scenario.nodes.end(),
                                   [&](const NodeSpec& each) { return each.id == id; });
    return mac_params(scenario).listen +
           (node == scenario.nodes.end() ? 0 : to_nanos(node->start_s));
}

std::string refusal_cause(mac::CtsVerdict verdict)
{
    switch (verdict) {
    case mac::CtsVerdict::no_time:
        return "(no time): too little of the slot is left after a handshake; lengthen mac.slot_s";
    case mac::CtsVerdict::unsynchronised:
        return "(unsynchronised): the two nodes do not keep the same slots";
    default:
        return "(no channel): none is free at both ends, or no allowed rate reaches that far";
    }
}

// Whether the record has these channels, and a primary user was on each for most of the run.
bool users_held(const std::vector<sim::ChannelUse>& channels, int first, int count, Nanos duration)
{
    return static_cast<int>(channels.size()) >= first + count &&
           std::all_of(channels.begin() + first, channels.begin() + first + count,
                       [&](const sim::ChannelUse& use) { return 2 * use.primary_busy > duration; });
}

} // namespace

std::string diagnose(const FlowTotals& flow, const Scenario& scenario,
                     const std::vector<sim::ChannelUse>& channels, Nanos duration)
{
    const PacketCounts& packets = flow.packets;
    if (packets.offered == 0) // a radio does not see the far end's offers
        return flow.spec && duration > 0 && channels.empty()
                   ? "nothing was offered here, and nothing came from another node"
                   : "no packet was offered before the end";
    for (const mac::DropReason reason : {mac::DropReason::bad_size, mac::DropReason::bad_address})
        if (packets.drops[static_cast<std::size_t>(reason)] == packets.offered)
            return std::string("every packet was refused: ") + mac::name_of(reason);

    const Attempts& attempts = flow.attempts;
    const int data_channels = scenario.band.end_channel();
    const std::string from = node_name(attempts.from);
    const std::string to = node_name(attempts.to);
    if (attempts.delivered_any)
        return "other flows from " + from + " to " + to + " took all that the link carried";
    for (const mac::NodeId id : {attempts.from, attempts.to})
        if (const Nanos ready = ready_at(scenario, id); duration <= ready)
            return "the run is too short: " + node_name(id) + " is off or only listens until " +
                   std::to_string(ready / millisecond) + " ms";
    if (attempts.confirmations == 0 && attempts.refusals == 0 &&
        users_held(channels, data_channels, scenario.band.control_channels(), duration))
        return "primary users held every control channel for most of the run; name a free one in "
               "band.backup_control_hz";
    if (attempts.to == mac::broadcast_id)
        return attempts.sent_packets ? "no node heard the broadcasts of " + from
                                     : from + " never found the control channel free";
    const std::string absent = to + " is off or out of range, or has other settings or another key";
    if (attempts.sent_packets && attempts.confirmations > 0)
        return from + " sent data, but no packet arrived whole before the end: the data channels "
                      "are worse than the control channel, or the run is too short";
    if (attempts.sent_packets)
        return from + " sent short packets, but none arrived: " + absent;
    if (attempts.confirmations > 0)
        return "channels were granted, but closed again or the run ended before " + from +
               " sent data";
    if (attempts.requests == 0)
        return from + " sent no RTS: " +
               (users_held(channels, 0, data_channels, duration)
                    ? "primary users held every data channel for most of the run"
                    : "it found no data channel that it may use, or the control channel was never "
                      "free");
    if (attempts.refusals > 0)
        return "every CTS was a refusal " + refusal_cause(attempts.last_refusal);
    if (attempts.replies > 0)
        return to + " sent " + std::to_string(attempts.replies) + " CTS, but " + from +
               " heard none, or could take none of the grants";
    return "no CTS answered " + std::to_string(attempts.requests) + " RTS: " + absent;
}

} // namespace gr::mcdmac::traffic
