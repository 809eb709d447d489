// Scenarios that users have written keep their meaning: add to the samples, never change them.
#include "loading.h"
#include "scenario/profiles.h"

#include <cmath>
#include <tuple>

namespace gr::mcdmac::testing {
namespace {

using Numbers = std::vector<double>;

Scenario every_key() { return load_scenario(SAMPLES "v1-every-key.yaml"); }

TEST(Format1, TopLevelAndBand)
{
    const Scenario scenario = every_key();
    EXPECT_EQ(scenario.seed, 0xffffffffffffffff);
    EXPECT_EQ(run_duration_s(scenario), 2.5);
    const Band& band = scenario.band;
    EXPECT_EQ(
        (Numbers{band.center_hz, band.sample_rate_hz, band.channel_width_hz, band.control_hz}),
        (Numbers{2450e6, 20e6, 2e6, 433.92e6}));
    EXPECT_EQ(band.data_hz, (Numbers{2445e6, 2451e6, 2457e6}));
    EXPECT_TRUE(scenario.center_stated);
    EXPECT_EQ(scenario.inputs,
              (std::vector<std::string>{SAMPLES "v1-every-key.yaml", SAMPLES "v1-example.key",
                                        SAMPLES "v1-minimal.yaml"}));
}

TEST(Format1, Mac)
{
    const MacSpec spec = every_key().mac;
    EXPECT_EQ(spec.protocol, Protocol::ommac);
    EXPECT_EQ(spec.ack, mac::AckMode::packet);
    EXPECT_EQ(spec.slot_sync, mac::SlotSync::device_time);
    EXPECT_EQ((std::vector<std::optional<double>>{spec.turnaround_s, spec.slot_s, spec.sensing_s,
                                                  spec.false_alarm, spec.max_transmission_s,
                                                  spec.coherence_time_s, spec.margin_db,
                                                  spec.tolerated_interference}),
              (std::vector<std::optional<double>>{0.002, 0.1, 0.004, 0.001, 0, 0.05, 3, 0.5}));
    EXPECT_EQ(
        (std::vector<std::optional<int>>{spec.radios, spec.min_window, spec.max_window,
                                         spec.retry_limit, spec.queue_packets, spec.network_id}),
        (std::vector<std::optional<int>>{2, 8, 64, 5, 100, 77}));
    EXPECT_EQ(spec.gain_correction, false);
    EXPECT_EQ(spec.known_loss_db, (Numbers{1, 2, 3}));
    EXPECT_EQ(spec.rates, (std::vector<std::string>{"bpsk-1/2", "qam64-3/4"}));
    EXPECT_EQ(spec.key.value_or(mac::Key{})[1], 1);
    EXPECT_EQ(spec.key.value_or(mac::Key{})[31], 31);
}

TEST(Format1, NodesAndFlows)
{
    const Scenario scenario = every_key();
    const NodeSpec& node = scenario.nodes.at(1);
    EXPECT_EQ(node.id, 20);
    EXPECT_EQ((Numbers{node.position_m[0], node.oscillator_ppm, node.clock_start_s, node.start_s,
                       node.restart_every_s.value_or(0), node.dc_offset_db.value_or(0),
                       node.rx_gain_db, node.tx_gain_db, node.iq_gain_db, node.iq_phase_deg,
                       node.edge_droop_db, node.self_interference_db}),
              (Numbers{30.5, -2.5, 1234.5, 0.25, 1.5, 30, -10, -1, 0.5, 2, 3, 40}));

    using Kind = FlowSpec::Kind;
    std::vector<std::tuple<int, int, Kind, double, int>> flows;
    flows.reserve(scenario.flows.size());
    for (const FlowSpec& flow : scenario.flows)
        flows.emplace_back(flow.from, flow.to, flow.kind, flow.load_bps, flow.packet_bytes);
    EXPECT_EQ(flows, (decltype(flows){{1, 20, Kind::file, 0, 1000},
                                      {20, 1, Kind::saturated, 0, 1500},
                                      {20, mac::broadcast_id, Kind::constant, 20000, 100}}));
    EXPECT_EQ(scenario.flows.at(0).save_as, SAMPLES "out/copy.yaml");
}

TEST(Format1, PrimaryUsersAndAir)
{
    const Scenario scenario = every_key();
    const PrimaryUserSpec& slotted = scenario.primary_users.at(0);
    const PrimaryUserSpec& markov = scenario.primary_users.at(1);
    EXPECT_EQ(slotted.channels, (std::vector<int>{0, 2}));
    EXPECT_EQ(markov.channels, (std::vector<int>{0, 1, 2}));
    EXPECT_EQ(markov.model, PrimaryUserSpec::Model::markov);
    EXPECT_EQ((Numbers{slotted.busy, slotted.snr_db, markov.busy, markov.mean_busy_s}),
              (Numbers{0.25, 5, 0.125, 0.75}));
    const AirSpec& air = scenario.air;
    EXPECT_EQ(air.channel_loss_db, (Numbers{0, 12, 0}));
    EXPECT_EQ(
        (Numbers{air.delay_spread_s, air.control_loss, air.data_loss, air.interference,
                 air.missed_detection, air.false_detection, air.fading_coherence_s.value_or(0)}),
        (Numbers{1e-7, 0.2, 0.1, 2, 0.03, 0.04, 0.06}));
}

TEST(Format1, LaterKeysOfTheNodes)
{
    const Scenario scenario = load_scenario(SAMPLES "v1-later-keys.yaml");
    EXPECT_EQ(scenario.band.backup_hz, Numbers{919.375e6});
    const MacSpec& spec = scenario.mac;
    EXPECT_EQ(spec.access, mac::Access::burst);
    EXPECT_TRUE(spec.sounding);
    const SensingSpec& sensing = scenario.sensing;
    EXPECT_EQ((std::vector<std::optional<double>>{spec.cycle_s, spec.max_overlap, spec.tx_image_db,
                                                  spec.tx_lo_offset_hz, sensing.margin_db,
                                                  sensing.noise_dbfs, sensing.max_rise_db}),
              (std::vector<std::optional<double>>{0.02, 0.1, -30, 6e6, 1.5, -70, 6}));
    EXPECT_EQ(sensing.spurs_hz, (Numbers{912e6, 916e6}));
    const NodeSpec& noisy = scenario.nodes.at(0);
    const NodeSpec& unsteady = scenario.nodes.at(1);
    EXPECT_EQ((Numbers{noisy.phase_noise_hz, noisy.impulse_rate_hz, noisy.impulse_s,
                       noisy.impulse_db, unsteady.gain_ripple_db, unsteady.gain_ripple_hz}),
              (Numbers{30, 1000, 3e-6, 35, 1, 50}));
    EXPECT_EQ(scenario.flows.at(0).path(), (std::vector<mac::NodeId>{1, 2, 3}));
}

TEST(Format1, LaterKeysOfTheAir)
{
    const Scenario scenario = load_scenario(SAMPLES "v1-later-keys.yaml");
    const PrimaryUserSpec& scheduled = scenario.primary_users.at(0);
    EXPECT_EQ(scheduled.channels, std::vector{nth_control_channel(1)});
    EXPECT_EQ(scheduled.on.at(0).end, 900 * millisecond);
    EXPECT_EQ(scheduled.position_m, (std::array<double, 2>{5, -5}));
    const PrimaryUserSpec& recorded = scenario.primary_users.at(1);
    EXPECT_EQ(recorded.file.path, SAMPLES "a.sigmf-meta");
    EXPECT_EQ((Numbers{recorded.offset_hz, recorded.squelch_db}), (Numbers{-1e6, 20}));
    EXPECT_EQ(scenario.air.cutoff, true);
    const RecordingSpec noise = scenario.air.noise_file.value_or(RecordingSpec{});
    EXPECT_EQ(noise.format, "cu8");
    EXPECT_EQ(noise.sample_rate_hz, 1.6e6);
    EXPECT_EQ(noise.stretch.value_or(Interval{}).end, 235 * millisecond);
}

TEST(Format1, NodesAloneGiveTheDefaults)
{
    const Scenario scenario = load_scenario(SAMPLES "v1-minimal.yaml");
    EXPECT_EQ(run_duration_s(scenario), 5);
    EXPECT_FALSE(scenario.center_stated);
    EXPECT_EQ(scenario.band.control_hz, 910.625e6);
    EXPECT_EQ(scenario.band.data_hz,
              (Numbers{911.875e6, 913.125e6, 914.375e6, 915.625e6, 916.875e6, 918.125e6}));
    EXPECT_EQ(scenario.air.channel_loss_db, Numbers(6, 0));
}

TEST(Format1, PlacementFillsTheDiscAndPairsNeighbours)
{
    const Scenario scenario = load_scenario(SAMPLES "v1-placement.yaml");
    ASSERT_EQ(scenario.nodes.size(), 400);
    ASSERT_EQ(scenario.flows.size(), 500);
    int in_inner_quarter = 0;
    for (const NodeSpec& node : scenario.nodes) {
        const double radius_m = std::hypot(node.position_m[0], node.position_m[1]);
        EXPECT_LE(radius_m, 1500);
        in_inner_quarter += radius_m < 750;
    }
    EXPECT_NEAR(in_inner_quarter, 100, 3 * std::sqrt(400 * 0.25 * 0.75));
    for (const FlowSpec& flow : scenario.flows) {
        const auto& from = scenario.nodes.at(flow.from - 1).position_m;
        const auto& to = scenario.nodes.at(flow.to - 1).position_m;
        EXPECT_NE(flow.from, flow.to);
        EXPECT_LE(std::hypot(from[0] - to[0], from[1] - to[1]), basic_range_m);
        EXPECT_EQ(flow.packet_bytes, 512);
    }
}

TEST(Format1, PlacementFollowsTheSeedAndNotTheNumberOfFlows)
{
    const auto with = [](const std::string& change) {
        return load_scenario(SAMPLES "v1-placement.yaml", {{change}});
    };
    const Scenario plain = with("seed=7");
    const Scenario fewer = with("placement.flows=3");
    EXPECT_EQ(fewer.nodes.back().position_m, plain.nodes.back().position_m);
    EXPECT_EQ(fewer.flows.back().to, plain.flows.at(2).to);
    EXPECT_NE(with("seed=8").nodes.back().position_m, plain.nodes.back().position_m);
}

TEST(Format1, ALaterFormatIsRefusedForItsVersion)
{
    EXPECT_TRUE(mentions(refusal("new_key: 1\nversion: 2"), {"line 2", "version", "use 1"}));
}

} // namespace
} // namespace gr::mcdmac::testing
