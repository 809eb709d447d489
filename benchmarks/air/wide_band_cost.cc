// CPU time of the air in the default band, as a share of one core in real time. Prints the table of
// docs/air.md.
#include "air/receiver.h"
#include "phy/bank/burst_renderer.h"

#include <cstdio>
#include <ctime>

namespace {

using namespace gr::mcdmac;

constexpr std::size_t millisecond_samples = 12500;

// The best of 50 short runs: other work on the machine only ever adds.
void print_cost(const char* name, const Scenario& scenario, const phy::Samples& sent = {})
{
    const sim::Propagation propagation(scenario);
    const sim::PrimaryUsers primary_users(scenario);
    const air::Tuning tuning{scenario.band.center_hz, scenario.band.sample_rate_hz};
    air::Receiver receiver(scenario, propagation, primary_users, 1, tuning);
    std::vector<air::Emission> emissions;
    if (!sent.empty())
        emissions.push_back({0, tuning, 0, INT32_MAX, 0,
                             [&](std::int64_t first, std::size_t count, phy::Sample* out) {
                                 std::copy_n(&sent[first % (sent.size() - count)], count, out);
                             }});
    phy::Samples heard(millisecond_samples);

    constexpr int milliseconds = 50;
    double least_s = HUGE_VAL;
    std::int64_t first = 0;
    for (int repeat = 0; repeat < 50; ++repeat) {
        const std::clock_t start = std::clock();
        for (int step = 0; step < milliseconds; ++step, first += millisecond_samples)
            receiver.render(first, heard.size(), emissions, heard.data());
        least_s = std::min(least_s, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    }
    std::printf("| %s | %.1f%% |\n", name, 1e5 * least_s / milliseconds);
}

phy::Samples burst_on_six_channels()
{
    std::vector<phy::OutgoingFrame> frames(6);
    for (int channel = 0; channel < 6; ++channel)
        frames[channel] = {channel, 7, 1.0 / 6, Bytes(1000, channel)};
    phy::BurstRenderer renderer{Band{}};
    renderer.start(frames);
    phy::Samples sent(millisecond_samples);
    renderer.render(sent.data(), sent.size());
    return sent;
}

} // namespace

int main()
{
    Scenario scenario;
    scenario.nodes.resize(2);
    scenario.nodes[1].id = 1;
    scenario.nodes[1].position_m = {30, 0};

    std::printf("| What it hears | Share of a core |\n|---|---|\n");
    const phy::Samples sent = burst_on_six_channels();
    print_cost("Noise", scenario);
    scenario.primary_users.push_back({{0, 1, 2, 3, 4, 5}, PrimaryUserSpec::Model::slotted, 1});
    print_cost("Noise and six primary users", scenario);
    print_cost("Those and a sender", scenario, sent);
    scenario.nodes[1].oscillator_ppm = 10;
    scenario.nodes[1].dc_offset_db = 30;
    scenario.air.delay_spread_s = 100e-9;
    print_cost("The same with oscillator error, multipath and DC", scenario, sent);
}
