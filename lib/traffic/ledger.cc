#include "traffic/ledger.h"

#include "traffic/file_chunk.h"

#include <algorithm>

namespace gr::mcdmac::traffic {
namespace {

// Anyone on the air can claim any id and port.
constexpr std::size_t most_outside_flows = 4096;

bool involves(const FlowSpec& flow, std::optional<mac::NodeId> node)
{
    return !node || flow.from == *node || flow.to == *node || flow.to == mac::broadcast_id;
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
    : d_only_node(only_node), d_keys(flow_keys(scenario)),
      d_end(scenario, awaited_files(scenario, only_node), only_node.has_value())
{
    d_sent.sent_time.resize(scenario.band.data_hz.size());
    for (std::size_t index = 0; index < d_keys.size(); ++index)
        if (involves(scenario.flows[index], only_node))
            flow(d_keys[index])->totals.spec = &scenario.flows[index];
}

Ledger::Flow* Ledger::flow(FlowKey key)
{
    if (const auto found = d_flows.find(key); found != d_flows.end())
        return &found->second;
    if (d_flows.size() >= d_keys.size() + most_outside_flows)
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
    else if (const auto serial = entry->account.serial_of(delivery.id))
        entry->delays.delivered(*serial, now);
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

void Ledger::burst(Nanos now, mac::NodeId from, const mac::Burst& burst, Nanos limit)
{
    const std::lock_guard lock(d_mutex);
    if (!covers(now) || burst.time.start >= limit)
        return;
    const auto length = [&](Interval time) {
        return std::max<Nanos>(0, std::min(time.end, limit) - time.start);
    };
    ++d_sent.bursts[burst.type];
    if (burst.type == mac::FrameType::data || burst.type == mac::FrameType::broadcast)
        d_links[{from, burst.to}].airtime += length(burst.time);
    for (const mac::BurstFrame& frame : burst.frames)
        if (frame.channel != control_channel)
            d_sent.sent_time[frame.channel] += length(frame.time);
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
    const auto add = [&](const Flow& entry) {
        FlowTotals& added = totals.flows.emplace_back(entry.totals);
        added.packets = entry.account.counts();
        added.waiting = entry.delays.summary(now);
        if (d_only_node) // it knows only when the ACK came
            added.waiting.delays.reset();
        const auto found = d_links.find({added.key.from, added.key.to});
        if (found == d_links.end())
            return;
        const LinkTotals& link = found->second;
        const Shares& share = shares.at(found->first);
        added.airtime_s = to_seconds(link.airtime) *
                          (share.bytes > 0 ? added.payload_bytes / share.bytes : 1.0 / share.flows);
        added.phy_rate_bps = link.grants ? link.rate_sum_bps / link.grants : 0;
    };
    for (const FlowKey& key : d_keys)
        if (const auto found = d_flows.find(key);
            found != d_flows.end() && found->second.totals.spec)
            add(found->second);
    for (const auto& [key, entry] : d_flows)
        if (!entry.totals.spec)
            add(entry);
    return totals;
}

} // namespace gr::mcdmac::traffic
