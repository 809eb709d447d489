// CPU time of the filter bank, the detector and the air in the default band, as a share of one core
// in real time. docs/air.md has the air's rows.
#include "air/receiver.h"
#include "phy/bank/burst_renderer.h"
#include "sensing/energy_detector.h"

#include <cstdio>
#include <ctime>

namespace {

using namespace gr::mcdmac;

constexpr std::size_t millisecond_samples = 12500;

// The best of 50 short runs: other work on the machine only ever adds.
void print_cost(const char* name, const std::function<void(std::int64_t first)>& do_millisecond)
{
    constexpr int milliseconds = 50;
    double least_s = HUGE_VAL;
    std::int64_t first = 0;
    for (int repeat = 0; repeat < 50; ++repeat) {
        const std::clock_t start = std::clock();
        for (int step = 0; step < milliseconds; ++step, first += millisecond_samples)
            do_millisecond(first);
        least_s = std::min(least_s, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    }
    std::printf("| %s | %.1f%% |\n", name, 1e5 * least_s / milliseconds);
}

// Gives a millisecond of the second node's samples.
phy::Samples measure_air(const char* name, const Scenario& scenario, const phy::Samples& sent = {})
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
    print_cost(name, [&](std::int64_t first) {
        receiver.render(first, heard.size(), emissions, heard.data());
    });
    return heard;
}

// Gives a millisecond of a burst.
phy::Samples measure_renderer()
{
    std::vector<phy::OutgoingFrame> frames;
    frames.reserve(120);
    for (int index = 0; index < 120; ++index)
        frames.push_back({index % 6, 7, 1.0 / 6, Bytes(1000, index)});
    phy::BurstRenderer renderer{Band{}};
    phy::Samples sent(millisecond_samples);
    print_cost("Burst renderer with the modulator, six channels", [&](std::int64_t) {
        if (renderer.remaining() < sent.size())
            renderer.start(frames);
        renderer.render(sent.data(), sent.size());
    });
    return sent;
}

void measure_listening(const phy::Samples& noise)
{
    phy::Channelizer channelizer{Band{}};
    sensing::EnergyDetector detector{Band{}};
    std::vector<sensing::SensedWindow> windows;
    print_cost("Channelizer", [&](std::int64_t) {
        channelizer.push(noise.data(), noise.size(), [](const phy::ChannelBlock&) {});
    });
    print_cost("Channelizer and energy detector", [&](std::int64_t) {
        windows.clear();
        channelizer.push(noise.data(), noise.size(),
                         [&](const phy::ChannelBlock& block) { detector.push(block, windows); });
    });
}

} // namespace

int main()
{
    Scenario scenario;
    scenario.nodes.resize(2);
    scenario.nodes[1].id = 1;
    scenario.nodes[1].position_m = {30, 0};

    std::printf("| Part | Share of a core |\n|---|---|\n");
    const phy::Samples sent = measure_renderer();
    measure_listening(measure_air("Air: noise", scenario));
    scenario.primary_users.push_back({{0, 1, 2, 3, 4, 5}, PrimaryUserSpec::Model::slotted, 1});
    measure_air("Air: noise and six primary users", scenario);
    measure_air("Air: those and a sender", scenario, sent);
    scenario.nodes[1].oscillator_ppm = 10;
    scenario.nodes[1].dc_offset_db = 30;
    scenario.air.delay_spread_s = 100e-9;
    measure_air("Air: the same with oscillator error, multipath and DC", scenario, sent);
}
