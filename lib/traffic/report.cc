#include "traffic/diagnosis.h"
#include "traffic/ledger.h"
#include "traffic/run.h"

#include <nlohmann/json.hpp>

namespace gr::mcdmac::traffic {
namespace {

using ReportJson = nlohmann::ordered_json;

ReportJson flow_report(const FlowTotals& flow, Nanos duration)
{
    const PacketCounts& packets = flow.packets;
    ReportJson drops = ReportJson::object();
    for (std::size_t cause = 0; cause < mac::drop_reason_names.size(); ++cause)
        if (packets.drops[cause] > 0)
            drops[mac::drop_reason_names[cause]] = packets.drops[cause];
    ReportJson delay{{"median", nullptr}, {"p99", nullptr}, {"max", nullptr}};
    if (const std::optional<Delays>& delays = flow.waiting.delays)
        delay = {{"median", delays->median_s}, {"p99", delays->p99_s}, {"max", delays->max_s}};
    const bool broadcast = flow.key.to == mac::broadcast_id;
    return {{"from", flow.key.from},
            {"to", broadcast ? ReportJson("broadcast") : ReportJson(flow.key.to)},
            {"relays", flow.relays},
            {"offered", packets.offered},
            {"delivered", packets.delivered},
            {"dropped", packets.dropped()},
            {"queued", packets.queued},
            {"drops", drops},
            {"goodput_bps", duration > 0 ? 8.0 * flow.payload_bytes / to_seconds(duration) : 0.0},
            {"phy_rate_bps", flow.phy_rate_bps},
            {"airtime_s", flow.airtime_s},
            {"delay_s", delay},
            {"longest_wait_s", to_seconds(flow.waiting.longest_wait)}};
}

ReportJson channel_report(const Band& band, const Totals& totals, const AirFacts& facts,
                          int channel)
{
    const std::size_t index = listed_at(channel, band.end_channel());
    ReportJson report{{"center_hz", band.channel_hz(channel)},
                      {"airtime_s", to_seconds(totals.sent_time[index])},
                      {"primary_busy_s", nullptr},
                      {"primary_overlap_s", nullptr},
                      {"longest_overlap_s", nullptr}};
    if (index < facts.channels.size()) {
        const sim::ChannelUse& use = facts.channels[index];
        report["airtime_s"] = to_seconds(use.airtime);
        report["primary_busy_s"] = to_seconds(use.primary_busy);
        report["primary_overlap_s"] = to_seconds(use.primary_overlap);
        report["longest_overlap_s"] = to_seconds(use.longest_overlap);
    }
    return report;
}

std::optional<std::string> failure_of(const FlowTotals& flow, bool stalled)
{
    const std::string route =
        "from node " + std::to_string(flow.key.from) + " to node " + std::to_string(flow.key.to);
    if (flow.packets.misdelivered > 0)
        return std::to_string(flow.packets.misdelivered) + " packets " + route +
               " were delivered twice or out of order";
    if (!flow.spec || flow.spec->kind != FlowSpec::Kind::file ||
        (flow.file.finished && flow.file.error.empty()))
        return std::nullopt;
    const std::string subject = flow.spec->file + " " + route + " did not arrive whole: ";
    if (!flow.file.error.empty())
        return subject + flow.file.error;
    return subject + (stalled ? "the transfer stalled" : "the run ended") + " after " +
           std::to_string(flow.file.bytes) + " bytes";
}

} // namespace

std::string ScenarioRun::report(Nanos now, const AirFacts& facts) const
{
    const Nanos duration = d_options.only_node ? now : std::min(now, end());
    const bool stalled = now >= end() && d_ledger->end().limit() == never;
    Totals totals = d_ledger->totals(duration);

    ReportJson flows = ReportJson::array();
    std::vector<std::string> failures;
    for (const FlowTotals& flow : totals.flows) {
        flows.push_back(flow_report(flow, duration));
        flows.back()["diagnosis"] =
            flow.packets.delivered > 0
                ? ReportJson()
                : ReportJson(diagnose(flow, d_scenario, facts.channels, duration));
        if (const auto failure = failure_of(flow, stalled))
            failures.push_back(*failure);
    }
    ReportJson channels = ReportJson::array();
    for (int channel = 0; channel < d_scenario.band.end_channel(); ++channel)
        channels.push_back(channel_report(d_scenario.band, totals, facts, channel));
    std::uint64_t bursts = 0;
    for (const auto& [type, count] : totals.bursts)
        bursts += count;

    ReportJson control{{"rts", totals.bursts[mac::FrameType::rts]},
                       {"cts", totals.bursts[mac::FrameType::cts]},
                       {"res", totals.bursts[mac::FrameType::res]}};
    if (sim::has_contested_control(d_scenario)) {
        control["moves"] = totals.control.moves;
        control["silent_s"] = to_seconds(totals.control.silent);
        for (int number = 0; number < d_scenario.band.control_channels(); ++number) {
            ReportJson channel =
                channel_report(d_scenario.band, totals, facts, nth_control_channel(number));
            channel["nodes"] = totals.control.nodes[number];
            control["channels"].push_back(std::move(channel));
        }
    }
    // File names need not be UTF-8.
    return ReportJson{{"simulated_s", to_seconds(duration)},
                      {"goodput_bps", totals.goodput_bps(duration)},
                      {"flows", flows},
                      {"channels", channels},
                      {"control", control},
                      {"bursts", bursts},
                      {"late_bursts", facts.late_bursts},
                      {"failures", failures}}
        .dump(-1, ' ', false, ReportJson::error_handler_t::replace);
}

} // namespace gr::mcdmac::traffic
