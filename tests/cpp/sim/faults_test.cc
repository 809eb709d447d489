#include "simulation.h"

namespace gr::mcdmac::sim {
namespace {

constexpr Nanos usrp_slot = 200 * millisecond;

TEST(Faults, GainCorrectionMakesUpForHiddenLoss)
{
    const std::string losses = "[0, 15, 0, 0, 15, 0]";
    const std::string air = "duration_s: 10\nair: {channel_loss_db: " + losses + "}\n";
    for (const double distance_m : {30, 60, 100}) {
        const auto goodput_bps = [&](const std::string& mac) {
            return simulate(one_pair(air + mac, distance_m)).goodput_bps();
        };
        const double known_bps = goodput_bps("mac: {known_loss_db: " + losses + "}");
        const double corrected = goodput_bps("") / known_bps;
        const double uncorrected = goodput_bps("mac: {gain_correction: false}") / known_bps;
        EXPECT_GE(corrected, 0.85) << distance_m;
        EXPECT_LT(uncorrected, 0.85) << distance_m;
        std::printf("%g m: %.2f with correction, %.2f without\n", distance_m, corrected,
                    uncorrected);
    }
}

class DataWatcher : public Watcher
{
public:
    std::vector<std::pair<int, Interval>> frames;

    void issued(std::size_t, const mac::Burst& burst) override
    {
        for (const mac::BurstFrame& frame : burst.frames)
            frames.emplace_back(frame.channel, frame.time);
    }
};

TEST(Faults, APrimaryUserThatIgnoresSlotsIsOverlappedForOneSlotAtMost)
{
    const Scenario scenario = one_pair(
        "duration_s: 30\nmac: {access: burst}\nprimary_users: [{channels: all, model: markov}]",
        30);
    DataWatcher watcher;
    const Result result = simulate(scenario, &watcher);
    Nanos longest = 0;
    for (int channel = 0; channel < 6; ++channel)
        for (const Interval& on : PrimaryUsers(scenario).busy_intervals(channel, {0, 30 * second}))
            for (const auto& [used, time] : watcher.frames)
                if (used == channel && time.start < on.end)
                    longest = std::max(longest, std::min(time.end, on.end) - on.start);
    EXPECT_LE(longest, usrp_slot);
    EXPECT_GT(longest, usrp_slot / 2);
    EXPECT_GT(result.channels[0].primary_overlap, 0);
}

// How far apart any two nodes' sensing periods come, in true time.
class AlignmentWatcher : public Watcher
{
public:
    AlignmentWatcher(const Scenario& scenario, Nanos from)
        : d_scenario(scenario), d_from(from), d_latest(scenario.nodes.size())
    {
    }

    Nanos worst = 0;
    int periods = 0;

    void sensed(std::size_t node, const mac::SensingWindow& window) override
    {
        const Nanos time = NodeClock(d_scenario.nodes[node]).true_time(window.time.start);
        d_latest[node] = time;
        if (time < d_from)
            return;
        ++periods;
        for (const Nanos other : d_latest)
            worst = std::max<Nanos>(worst, std::abs(std::remainder(time - other, usrp_slot)));
    }

private:
    const Scenario& d_scenario;
    Nanos d_from;
    std::vector<Nanos> d_latest;
};

// A chain, whose ends do not hear each other.
const std::string chain_of_clocks = R"(
nodes:
- {id: 1, position_m: [0, 0], oscillator_ppm: 5, clock_start_s: 1234.567, start_s: 0.93}
- {id: 2, position_m: [150, 0], oscillator_ppm: -5, clock_start_s: 1.8e9}
- {id: 3, position_m: [300, 0], oscillator_ppm: 2, clock_start_s: 0.05, start_s: 1.31}
- {id: 4, position_m: [450, 0], oscillator_ppm: -5, clock_start_s: 77, start_s: 0.07}
)";
const std::string flows_at_its_ends =
    "flows: [{from: 1, to: 2, load: 1e5}, {from: 4, to: 3, load: 1e5}]";

TEST(Faults, UnrelatedClocksKeepTheirSensingPeriodsAlignedForTenMinutes)
{
    const std::string chain = "duration_s: 600\nmac: {access: burst}" + chain_of_clocks;
    for (const std::string& flows : {std::string(), flows_at_its_ends}) {
        const Scenario scenario = parse_scenario(chain + flows);
        AlignmentWatcher watcher(scenario, 4 * second);
        const Result result = simulate(scenario, &watcher);
        EXPECT_LE(watcher.worst, 500 * microsecond);
        EXPECT_NEAR(watcher.periods, 4 * 596 * 5, 8);
        for (std::size_t flow = 0; flow < scenario.flows.size(); ++flow)
            EXPECT_GT(result.goodput_bps(flow), 0.98e5);
    }
}

// Were they not, each pair would take the other's signals in its gaps for a user's.
TEST(Faults, UnrelatedClocksKeepTheirGapsAligned)
{
    const Result result =
        simulate(parse_scenario("duration_s: 120" + chain_of_clocks + flows_at_its_ends));
    for (const traffic::FlowTotals& flow : result.totals.flows) {
        EXPECT_GT(8.0 * flow.payload_bytes / 120, 0.98e5);
        EXPECT_LT(flow.waiting.delays.value().median_s, 0.15);
    }
}

TEST(Faults, AccountsBalanceThroughLossAndRestarts)
{
    Scenario scenario = parse_scenario("duration_s: 60\nplacement: {nodes: 8, flows: 8}\n"
                                       "air: {control_loss: 0.1, data_loss: 0.1}\n"
                                       "mac: {queue_packets: 64}");
    for (NodeSpec& node : scenario.nodes)
        node.restart_every_s = 3.1 + 1.7 * node.id;
    for (const traffic::FlowTotals& flow : simulate(scenario).totals.flows) {
        EXPECT_GT(flow.packets.delivered, 100U);
        EXPECT_GT(flow.packets.drops[static_cast<int>(mac::DropReason::sender_restart)], 0U);
        EXPECT_LE(flow.packets.queued, 2 * 64U);
    }
}

} // namespace
} // namespace gr::mcdmac::sim
