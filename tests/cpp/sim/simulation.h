#pragma once

#include "scenario/loader.h"
#include "sim/events/event_air.h"
#include "traffic/ledger.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::sim {

struct Result {
    traffic::Totals totals;
    std::vector<ChannelUse> channels;
    Nanos duration = 0;

    double goodput_bps() const { return totals.goodput_bps(duration); }
    double goodput_bps(std::size_t flow) const
    {
        return 8.0 * totals.flows.at(flow).payload_bytes / to_seconds(duration);
    }
    double sent(mac::FrameType type) const
    {
        return totals.bursts.count(type) ? totals.bursts.at(type) : 0;
    }
};

inline double jain_of_airtime(const Result& result)
{
    double sum = 0;
    double squares = 0;
    for (const traffic::FlowTotals& flow : result.totals.flows) {
        sum += flow.airtime_s;
        squares += flow.airtime_s * flow.airtime_s;
    }
    return sum * sum / (static_cast<double>(result.totals.flows.size()) * squares);
}

inline double longest_wait_s(const Result& result)
{
    Nanos longest = 0;
    for (const traffic::FlowTotals& flow : result.totals.flows)
        longest = std::max(longest, flow.waiting.longest_wait);
    return to_seconds(longest);
}

// Every run also checks what must hold in any.
inline Result simulate(const Scenario& scenario, Watcher* watcher = nullptr)
{
    traffic::ScenarioRun run(scenario);
    EventAir air(run, watcher);
    air.run_until();
    Result result{run.ledger().totals(air.now()), air.facts().channels, air.now()};
    EXPECT_EQ(air.facts().late_bursts, 0U);
    for (const traffic::FlowTotals& flow : result.totals.flows) {
        const traffic::PacketCounts& packets = flow.packets;
        EXPECT_EQ(packets.offered, packets.delivered + packets.dropped() + packets.queued);
        EXPECT_EQ(packets.misdelivered, 0U);
    }
    return result;
}

// Nodes on a line, with ids from 1, and saturated flows between them.
inline Scenario on_a_line(const std::string& settings, const std::vector<double>& places_m,
                          const std::vector<std::pair<int, int>>& flows)
{
    std::string text = settings + "\nnodes:\n";
    for (std::size_t node = 0; node < places_m.size(); ++node)
        text += "- {id: " + std::to_string(node + 1) + ", position_m: [" +
                std::to_string(places_m[node]) + ", 0]}\n";
    text += flows.empty() ? "" : "flows:\n";
    for (const auto& [from, to] : flows)
        text += "- {from: " + std::to_string(from) + ", to: " + std::to_string(to) +
                ", load: saturated}\n";
    return parse_scenario(text);
}

inline Scenario one_pair(const std::string& settings, double distance_m)
{
    return on_a_line(settings, {0, distance_m}, {{1, 2}});
}

} // namespace gr::mcdmac::sim
