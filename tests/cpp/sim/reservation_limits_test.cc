#include "mac/frames/codec.h"
#include "mac/timing/cycles.h"
#include "mac/timing/schedule.h"
#include "scenario/profiles.h"
#include "simulation.h"

namespace gr::mcdmac::sim {
namespace {

// Checks every burst against its own record of what was granted and overheard. The nodes' clocks
// must agree.
class ReservationAuditor : public Watcher
{
public:
    explicit ReservationAuditor(const Scenario& scenario)
        : d_params(mac_params(scenario)), d_clock(d_params, 0), d_grid(d_params, d_clock),
          d_nodes(scenario.nodes.size())
    {
    }

    int data_bursts = 0;
    int capped_channels = 0;

private:
    struct Neighbour {
        mac::NodeId peer;
        double gain;
        Nanos until;
        std::vector<double> ceilings;
    };
    struct Record {
        std::map<mac::NodeId, Neighbour> neighbours;
        mac::NodeId peer = mac::broadcast_id;
        std::vector<double> ceilings;
    };

    void received(std::size_t node, const mac::Reception& reception) override
    {
        const mac::Frame* frame = reception.parsed.get();
        const mac::Reply* reply = frame ? frame->reply() : nullptr;
        // A node that asks anew has given up what it held.
        auto& neighbours = d_nodes[node].neighbours;
        if (frame && frame->type() == mac::FrameType::rts)
            for (auto& [id, neighbour] : neighbours)
                if (id == frame->from || neighbour.peer == frame->from)
                    neighbour.until = 0;
        if (!reply || frame->to == node + 1 || reply->verdict != mac::CtsVerdict::granted)
            return;
        // A term begins after the RES, so this is no later than its end.
        neighbours[frame->from] = {frame->to, reception.signal.power,
                                   reception.signal.time.end + reply->grant.data_time,
                                   reply->terms.ceilings};
    }

    // Equation 5, when a node signs a reservation.
    void check_caps(const Record& node, Nanos now)
    {
        for (const auto& [id, neighbour] : node.neighbours)
            for (std::size_t channel = 0; channel < node.ceilings.size(); ++channel) {
                if (neighbour.until <= now || neighbour.ceilings[channel] == 0)
                    continue;
                const double gain =
                    neighbour.gain * std::pow(d_params.control_hz / d_params.data_hz[channel], 4);
                capped_channels += node.ceilings[channel] > 0;
                EXPECT_LE(node.ceilings[channel] * gain,
                          d_params.tolerated_interference * (1 + 1e-6));
            }
    }

    void issued(std::size_t index, const mac::Burst& burst) override
    {
        Record& node = d_nodes[index];
        const Nanos slot_start = burst.time.start / d_params.slot * d_params.slot;
        EXPECT_GE(burst.time.start, slot_start + d_params.sensing - d_params.guard);
        EXPECT_LE(burst.time.end, slot_start + d_params.slot);
        if (on_control_channel(burst.type)) {
            const mac::Frame frame = mac::parse_frame(burst.frames[0].bytes).value();
            if (frame.reply() && frame.reply()->verdict == mac::CtsVerdict::granted) {
                node.peer = frame.to;
                node.ceilings = frame.reply()->terms.ceilings;
                check_caps(node, burst.time.start - d_params.turnaround);
            }
            return;
        }
        ++data_bursts;
        ASSERT_EQ(burst.to, node.peer);
        const Interval padded{burst.time.start - 250 * microsecond,
                              burst.time.end + 150 * microsecond};
        EXPECT_GE(d_grid.quiet_window(padded.start).start, padded.end);
        std::map<int, double> powers;
        for (const mac::BurstFrame& frame : burst.frames)
            powers[frame.channel] = frame.power;
        double total = 0;
        for (const auto& [channel, power] : powers) {
            total += power;
            EXPECT_LE(power, node.ceilings[channel]);
        }
        EXPECT_LE(total, 1 + 1e-9);
    }

    mac::Params d_params;
    mac::SlotClock d_clock;
    mac::CycleGrid d_grid;
    std::vector<Record> d_nodes;
};

TEST(Limits, NoReservationInARandomNetworkBreaksOne)
{
    int data_bursts = 0;
    int capped_channels = 0;
    for (std::uint64_t seed = 1; seed <= 30 && !HasFailure(); ++seed) {
        SCOPED_TRACE(seed);
        Random random(seed);
        const auto one_of = [&](const std::vector<std::string>& values) {
            return values[random.below(values.size())];
        };
        LoadOptions options;
        options.overrides = {"seed=" + std::to_string(seed),
                             "placement.flows=" + one_of({"2", "8", "24"}),
                             "placement.diameter_m=" + one_of({"100", "250", "600"}),
                             "mac.protocol=" + one_of({"mcd", "mcd", "moar", "ommac"}),
                             "band.data_channels=" + one_of({"1", "2", "6"}),
                             "mac.radios=" + one_of({"1", "2"}),
                             "mac.tolerated_interference=" + one_of({"0.1", "2"}),
                             "mac.max_transmission_s=" + one_of({"0.04", "0.16"}),
                             "air.control_loss=" + one_of({"0", "0.1"}),
                             "air.data_loss=" + one_of({"0", "0.1"}),
                             "air.fading_coherence_s=" + one_of({"0.05", "1000"})};
        Scenario scenario = parse_scenario(
            "duration_s: 3\nmac: {queue_packets: 256}\nplacement: {nodes: 16}\nair: {}\nband: {}\n"
            "primary_users: [{model: markov, busy: 0.3, snr_db: 3}]",
            options);
        // Only short links find a neighbour's channel worth sharing.
        if (seed % 2 == 0)
            for (const FlowSpec& flow : scenario.flows) {
                const auto [x_m, y_m] = scenario.nodes.at(flow.from - 1).position_m;
                scenario.nodes.at(flow.to - 1).position_m = {x_m + 10, y_m};
            }
        ReservationAuditor auditor(scenario);
        for (const ChannelUse& use : simulate(scenario, &auditor).channels)
            EXPECT_LE(use.longest_overlap, 30 * millisecond);
        data_bursts += auditor.data_bursts;
        capped_channels += auditor.capped_channels;
    }
    EXPECT_GT(data_bursts, 5000);
    EXPECT_GT(capped_channels, 30);
    std::printf("%d bursts, and %d channels reserved under a cap\n", data_bursts, capped_channels);
}

} // namespace
} // namespace gr::mcdmac::sim
