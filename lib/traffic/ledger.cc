#include "traffic/ledger.h"

#include "traffic/file_chunk.h"

#include <algorithm>
#include <utility>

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

Ledger::Ledger(const Scenario& scenario, std::optional<mac::NodeId> only_node)
    : d_only_node(only_node), d_routes(flow_routes(scenario)),
      d_end(scenario, awaited_files(scenario, only_node), only_node.has_value()),
      d_links(scenario.band)
{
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
    if (covers(now))
        d_links.grant(from, transmission);
}

void Ledger::refusal(Nanos now, mac::NodeId from, mac::NodeId to, mac::CtsVerdict verdict)
{
    const std::lock_guard lock(d_mutex);
    if (covers(now))
        d_links.refusal(from, to, verdict);
}

void Ledger::burst(Nanos now, mac::NodeId from, const mac::Burst& burst, Nanos limit)
{
    const std::lock_guard lock(d_mutex);
    if (covers(now))
        d_links.burst(from, burst, limit);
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
    Totals totals;
    const auto add = [&](const Flow& entry) {
        FlowTotals& added = totals.flows.emplace_back(entry.totals);
        added.packets = entry.account.counts();
        added.waiting = entry.relay_log && entry.hop == 0 ? entry.relay_log->summary(now)
                                                          : entry.delays.summary(now);
        if (d_only_node) // it knows only when the ACK came
            added.waiting.delays.reset();
    };
    for (const Route& route : d_routes)
        for (const FlowKey& key : route)
            if (involves(key, d_only_node))
                add(d_flows.at(key));
    for (const auto& [key, entry] : d_flows)
        if (!entry.totals.spec)
            add(entry);
    d_links.add_to(totals);
    totals.control = d_control.summary(now);

    for (FlowTotals& hop : std::exchange(totals.flows, {})) {
        if (const Flow& entry = d_flows.at(hop.key); entry.relay_log && entry.hop > 0)
            totals.flows.back().add_hop(hop);
        else
            totals.flows.push_back(std::move(hop));
    }
    return totals;
}

} // namespace gr::mcdmac::traffic
