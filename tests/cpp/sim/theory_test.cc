#include "simulation.h"

// The event-level air and the protocol together, against what can be worked out on paper.
namespace gr::mcdmac::sim {
namespace {

TEST(Theory, OnePairMatchesTheClosedFormWithItsHandshake)
{
    struct Case {
        double distance_m;
        double rate_bps; // from exhaustive search
        int channels;
    };
    for (const auto [distance_m, rate_bps, channels] :
         {Case{50, 66e6, 6}, Case{150, 16.5e6, 3}, Case{200, 5.5e6, 1}, Case{250, 2e6, 1}}) {
        constexpr double sifs_s = 10e-6, difs_s = 50e-6, mean_backoff_s = 15.5 * 20e-6;
        const double packets =
            std::max(1.0, std::floor(rate_bps * (4e-3 + sifs_s) / (8112 + 2 * sifs_s * rate_bps)));
        const double handshake_s = 8 * (50 + 2 * (33 + 4 * channels)) / 2e6 + 3 * sifs_s;
        const double data_s = (2 * packets - 1) * sifs_s + packets * 8112 / rate_bps;
        const double cycle_s = difs_s + mean_backoff_s + handshake_s + data_s;
        const double outside_sensing = 1 - 1e-3 / 0.2;

        const Result result = simulate(one_pair(
            "profile: paper\nduration_s: 2\nmac: {tolerated_interference: 0}", distance_m));
        const double ratio = result.goodput_bps() / (8000 * packets / cycle_s * outside_sensing);
        EXPECT_NEAR(ratio, 1, 0.02) << distance_m;
        EXPECT_EQ(result.totals.flows[0].phy_rate_bps, rate_bps);
        std::printf("%.0f m: %.4f of the closed form\n", distance_m, ratio);
    }
}

// G. Bianchi's fixed point, for a window of 32 that doubles five times.
double bianchi_collision_probability(int senders)
{
    double collision = 0;
    for (int step = 0; step < 1000; ++step) {
        double doublings = 0;
        for (int stage = 0; stage < 5; ++stage)
            doublings += std::pow(2 * collision, stage);
        const double attempt = 2 / (33 + 32 * collision * doublings);
        collision += 0.1 * (1 - std::pow(1 - attempt, senders - 1) - collision);
    }
    return collision;
}

// Equal powers rule out capture, and with one data channel nobody contends while a pair sends.
TEST(Theory, CollisionsOnTheControlChannelMatchBianchi)
{
    for (const int senders : {5, 10, 20}) {
        std::vector<std::pair<int, int>> flows;
        for (int sender = 1; sender <= senders; ++sender)
            flows.emplace_back(sender, senders + 1);
        Scenario scenario =
            on_a_line("profile: paper\nduration_s: 12\nband: {data_channels: 1}\n"
                      "mac: {slot_s: 4, retry_limit: 100, max_transmission_s: 8e-4}",
                      std::vector<double>(senders + 1), flows);
        const Result result = simulate(scenario);
        const double collided =
            1 - result.sent(mac::FrameType::cts) / result.sent(mac::FrameType::rts);
        const double expected = bianchi_collision_probability(senders);
        EXPECT_NEAR(collided / expected, 1, 0.1) << senders;
        std::printf("%d senders: %.3f collide, and %.3f in the model\n", senders, collided,
                    expected);
    }
}

TEST(Theory, FadingLosesControlFramesAsRayleighPredicts)
{
    const Result result = simulate(one_pair("profile: paper\nduration_s: 20\n"
                                            "air: {fading_coherence_s: 1e-4}\n"
                                            "mac: {coherence_time_s: 1e-3, max_window: 32}",
                                            200));
    EXPECT_NEAR(result.sent(mac::FrameType::cts) / result.sent(mac::FrameType::rts),
                std::exp(-std::pow(200.0 / 250, 4)), 0.02);
}

TEST(Theory, DetectionErrorsCostWhatTheirProbabilitiesSay)
{
    const std::string settings = "profile: paper\nduration_s: 20\nband: {data_channels: 1}\n"
                                 "mac: {slot_s: 0.01, sensing_s: 1e-4}\n";
    Scenario scenario = one_pair(settings, 150);
    const double clear_bps = simulate(scenario).goodput_bps();
    scenario.air.false_detection = 0.2;
    EXPECT_NEAR(simulate(scenario).goodput_bps() / clear_bps, 0.8 * 0.8, 0.04);

    scenario = one_pair(settings + "primary_users: [{channels: all, busy: 1, snr_db: -20}]", 150);
    EXPECT_EQ(simulate(scenario).channels[0].airtime, 0);
    scenario.air.missed_detection = 0.5;
    EXPECT_NEAR(simulate(scenario).goodput_bps() / clear_bps, 0.5 * 0.5, 0.04);
}

} // namespace
} // namespace gr::mcdmac::sim
