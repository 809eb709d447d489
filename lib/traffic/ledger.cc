#include "traffic/ledger.h"

#include "traffic/file_chunk.h"

#include <algorithm>

namespace gr::mcdmac::traffic {
namespace {

// Anyone on the air can claim any id and port.
constexpr std::size_t most_outside_flows = 4096;

bool involves(FlowKey hop, std::optional<mac::NodeId> node)
{
    return !node || hop.from == *node || hop.to == *node || hop.to == mac::broadcast_id;
}

bool involves(const FlowSpec& flow, std::optional<mac::NodeId> node)
{
    return involves(FlowKey{flow.from, flow.to}, node) ||
           std::find(flow.relays.begin(), flow.relays.end(), node) != flow.relays.end();
}

// Extends a flow's totals by its next hop.
void add_hop(FlowTotals& flow, const FlowTotals& hop)
{
    PacketCounts& packets = flow.packets;
    // What has reached the relay is queued until the next hop accounts for it.
    packets.queued += packets.delivered - hop.packets.offered + hop.packets.queued;
    packets.delivered = hop.packets.delivered;
    packets.misdelivered += hop.packets.misdelivered;
    for (std::size_t cause = 0; cause < packets.drops.size(); ++cause)
        packets.drops[cause] += hop.packets.drops[cause];
    if (hop.packets.offered > 0)
        flow.attempts = hop.attempts;
    flow.relays.push_back(hop.key.from);
    flow.key.to = hop.key.to;
    flow.payload_bytes = hop.payload_bytes;
    flow.airtime_s += hop.airtime_s;
    flow.phy_rate_bps = std::min(flow.phy_rate_bps, hop.phy_rate_bps);
}

std::size_t awaited_files(const Scenario& scenario, std::optional<mac::NodeId> node)
{
    std::size_t files = 0;
    for (const FlowSpec& flow : scenario.flows) {
        if (!involves(flow, node))
            continue;
        if (flow.kind != FlowSpec::Kind::file)
            return 0;
        ++files;
    }
    return files;
}

} // namespace

double Totals::goodput_bps(Nanos duration) const
{
    double bytes = 0;
    for (const FlowTotals& flow : flows)
        bytes += flow.payload_bytes;
    return duration > 0 ? 8 * bytes / to_seconds(duration) : 0;
}

Ledger::Ledger(const Scenario& scenario, std::optional<mac::NodeId> only_node)
    : d_only_node(only_node), d_routes(flow_routes(scenario)),
      d_end(scenario, awaited_files(scenario, only_node), only_node.has_value())
{
    d_data_channels = scenario.band.end_channel();
    d_sent.sent_time.resize(d_data_channels + scenario.band.control_channels());
    for (std::size_t index = 0; index < d_routes.size(); ++index) {
        const Route& route = d_routes[index];
        RelayLog* const relay_log =
            route.size() > 1 && !only_node ? &d_relay_logs.emplace_back(route.size()) : nullptr;
        for (std::size_t hop = 0; hop < route.size(); ++hop) {
            if (!involves(route[hop], only_node))
                continue;
            Flow& entry = d_flows[route[hop]];
            entry.totals.key = route[hop];
            entry.totals.spec = &scenario.flows[index];
            entry.relay_log = relay_log;
            entry.hop = hop;
        }
    }
    d_most_flows = d_flows.size() + most_outside_flows;
}

Ledger::Flow* Ledger::flow(FlowKey key)
{
    if (const auto found = d_flows.find(key); found != d_flows.end())
        return &found->second;
    if (d_flows.size() >= d_most_flows)
        return nullptr;
    Flow& added = d_flows[key];
    added.totals.key = key;
    return &added;
}

void Ledger::count_payload(Flow& flow, std::size_t packet_bytes)
{
    const bool is_file = flow.totals.spec && flow.totals.spec->kind == FlowSpec::Kind::file;
    flow.totals.payload_bytes +=
        packet_bytes - (is_file ? std::min(packet_bytes, ChunkHeader::bytes) : 0);
}

void Ledger::node_started(Nanos now, mac::NodeId node)
{
    const std::lock_guard lock(d_mutex);
    if (!covers(now))
        return;
    d_control.start(now, node);
    for (auto each = d_flows.lower_bound({node}); each != d_flows.end() && each->first.from == node;
         ++each) {
        each->second.account.sender_restarted();
        each->second.delays.all_given_up(now);
    }
}

void Ledger::outcome(Nanos now, mac::NodeId from, const mac::Outcome& outcome)
{
    const std::lock_guard lock(d_mutex);
    Flow* const entry = covers(now) ? flow({from, outcome.to, outcome.port}) : nullptr;
    if (!entry)
        return;
    PacketAccount& account = entry->account;
    const auto serial = [&] { return account.serial_of(outcome.id).value_or(0); };
    // Whatever the sender has let go no longer waits, whether or not it has arrived.
    if (outcome.status != mac::TxStatus::accepted && outcome.status != mac::TxStatus::refused)
        entry->delays.given_up(serial(), now);
    switch (outcome.status) {
    case mac::TxStatus::accepted:
        account.accepted(outcome.id);
        if (entry->relay_log)
            entry->relay_log->accepted(entry->hop, serial(), now);
        return entry->delays.offered(serial(), now);
    case mac::TxStatus::acknowledged:
    case mac::TxStatus::broadcast:
        if (d_only_node && account.delivered(outcome.id)) {
            entry->delays.delivered(serial(), now);
            return count_payload(*entry, outcome.bytes);
        }
        return outcome.status == mac::TxStatus::broadcast
                   ? account.dropped(outcome.id, mac::DropReason::unheard)
                   : account.acknowledged(outcome.id);
    case mac::TxStatus::dropped:
        return account.dropped(outcome.id, outcome.reason);
    case mac::TxStatus::refused:
        if (entry->relay_log)
            entry->relay_log->refused(entry->hop);
        return account.refused(outcome.reason);
    }
}

void Ledger::delivery(Nanos now, const mac::Delivery& delivery)
{
    const std::lock_guard lock(d_mutex);
    Flow* const entry = covers(now) ? flow({delivery.from, delivery.to, delivery.port}) : nullptr;
    if (!entry)
        return;
    if (d_only_node)
        entry->account.delivered_unannounced();
    else if (const auto serial = entry->account.serial_of(delivery.id)) {
        entry->delays.delivered(*serial, now);
        if (entry->relay_log)
            entry->relay_log->delivered(entry->hop, *serial, now);
    }
    if (d_only_node || entry->account.delivered(delivery.id))
        count_payload(*entry, delivery.bytes.size());
    else if (delivery.to != mac::broadcast_id) // a broadcast counts at its first hearer
        entry->account.misdelivered();
}

void Ledger::grant(Nanos now, mac::NodeId from, const mac::Transmission& transmission)
{
    const std::lock_guard lock(d_mutex);
    if (!covers(now))
        return;
    LinkTotals& link = d_links[{from, transmission.to}];
    ++link.grants;
    link.rate_sum_bps += transmission.rate_bps;
}

void Ledger::refusal(Nanos now, mac::NodeId from, mac::NodeId to, mac::CtsVerdict verdict)
{
    const std::lock_guard lock(d_mutex);
    if (!covers(now))
        return;
    Attempts& attempts = d_links[{from, to}].attempts;
    ++attempts.refusals;
    attempts.last_refusal = verdict;
}

void Ledger::burst(Nanos now, mac::NodeId from, const mac::Burst& burst, Nanos limit)
{
    const std::lock_guard lock(d_mutex);
    if (!covers(now) || burst.time.start >= limit)
        return;
    if (burst.type == mac::FrameType::rts)
        ++d_links[{from, burst.to}].attempts.requests;
    if (burst.type == mac::FrameType::res)
        ++d_links[{from, burst.to}].attempts.confirmations;
    // Only to a node that is known to have asked, since anyone on the air can claim any id.
    if (burst.type == mac::FrameType::cts)
        if (const auto asked = d_links.find({burst.to, from}); asked != d_links.end())
            ++asked->second.attempts.replies;
    const auto length = [&](Interval time) {
        return std::max<Nanos>(0, std::min(time.end, limit) - time.start);
    };
    ++d_sent.bursts[burst.type];
    if (burst.type == mac::FrameType::data || burst.type == mac::FrameType::broadcast ||
        burst.type == mac::FrameType::short_packet)
        d_links[{from, burst.to}].airtime += length(burst.time);
    for (const mac::BurstFrame& frame : burst.frames)
        d_sent.sent_time[listed_at(frame.channel, d_data_channels)] += length(frame.time);
}

void Ledger::control_changed(Nanos now, mac::NodeId node, ControlLog::Place place)
{
    const std::lock_guard lock(d_mutex);
    if (covers(now))
        d_control.note(now, node, place);
}

void Ledger::file_progress(Nanos now, FlowKey key, const FileState& state)
{
    const std::lock_guard lock(d_mutex);
    FileState& file = d_flows.at(key).totals.file;
    if (!covers(now) || file.finished)
        return;
    if (state.bytes > file.bytes) {
        file.bytes = state.bytes;
        d_end.file_progressed(now);
    }
    if (state.finished && file.error.empty())
        file.error = state.error;
    file.finished = state.finished || !file.error.empty();
    if (file.finished)
        d_end.file_finished(now);
}

void Ledger::file_unsaved(FlowKey key, const std::string& cause)
{
    const std::lock_guard lock(d_mutex);
    d_flows.at(key).totals.file.error = cause;
}

Totals Ledger::totals(Nanos now) const
{
    const std::lock_guard lock(d_mutex);
    struct Shares {
        double bytes = 0;
        int flows = 0;
    };
    std::map<FlowKey, Shares> shares;
    for (const auto& [key, entry] : d_flows) {
        Shares& share = shares[{key.from, key.to}];
        share.bytes += entry.totals.payload_bytes;
        ++share.flows;
    }

    Totals totals = d_sent;
    totals.control = d_control.summary(now);
    const auto totals_of = [&](const Flow& entry) {
        FlowTotals added = entry.totals;
        added.packets = entry.account.counts();
        added.waiting = entry.relay_log && entry.hop == 0 ? entry.relay_log->summary(now)
                                                          : entry.delays.summary(now);
        if (d_only_node) // it knows only when the ACK came
            added.waiting.delays.reset();
        const auto found = d_links.find({added.key.from, added.key.to});
        if (found != d_links.end())
            added.attempts = found->second.attempts;
        added.attempts.from = added.key.from;
        added.attempts.to = added.key.to;
        if (found == d_links.end())
            return added;
        const LinkTotals& link = found->second;
        const Shares& share = shares.at(found->first);
        added.airtime_s = to_seconds(link.airtime) *
                          (share.bytes > 0 ? added.payload_bytes / share.bytes : 1.0 / share.flows);
        added.attempts.sent_packets = link.airtime > 0;
        added.attempts.delivered_any = share.bytes > 0;
        added.phy_rate_bps = link.grants ? link.rate_sum_bps / link.grants : 0;
        return added;
    };
    for (const Route& route : d_routes)
        for (const FlowKey& key : route) {
            const auto found = d_flows.find(key);
            if (found == d_flows.end() || !found->second.totals.spec)
                continue;
            const Flow& entry = found->second;
            if (entry.relay_log && entry.hop > 0)
                add_hop(totals.flows.back(), totals_of(entry));
            else
                totals.flows.push_back(totals_of(entry));
        }
    for (const auto& [key, entry] : d_flows)
        if (!entry.totals.spec)
            totals.flows.push_back(totals_of(entry));
    return totals;
}

} // namespace gr::mcdmac::traffic
