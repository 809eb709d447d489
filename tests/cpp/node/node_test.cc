#include "common/random.h"
#include "node/node.h"
#include "node/transmitter.h"
#include "scenario/loader.h"

#include <gtest/gtest.h>

namespace gr::mcdmac {
namespace {

// A node and its transmitter, with no flowgraph. Its bursts are added to the air's samples.
class BareRadio final : public mac::Output
{
public:
    BareRadio(const Scenario& scenario, int id, std::vector<phy::Sample>& air, bool with_thread)
        : node(
              scenario, id, *this, no_flows, [](const std::string& text) { FAIL() << text; },
              with_thread ? make_worker_thread() : nullptr),
          d_transmitter(scenario.band), d_air(air), d_rate_hz(scenario.band.sample_rate_hz)
    {
        node.radios().front()->use_virtual_time();
    }

    void transmit(mac::Burst burst) override
    {
        d_transmitter.enqueue(outgoing(std::move(burst)));
        const auto begun = d_transmitter.begin_next().value_or(Transmitter::BurstStart{});
        std::vector<phy::Sample> samples(begun.samples);
        ASSERT_EQ(d_transmitter.render(samples.data(), samples.size()), samples.size());
        std::size_t at = std::llround(to_seconds(begun.time.value_or(0)) * d_rate_hz);
        for (std::size_t index = 0; index < samples.size() && at < d_air.size(); ++index)
            d_air[at++] += samples[index];
    }
    void deliver(mac::Delivery delivery) override
    {
        arrivals.emplace_back(delivery.time, std::move(delivery.bytes));
    }
    void report(const mac::Outcome& outcome) override { EXPECT_FALSE(outcome.is_lost()); }
    void granted(const mac::Transmission&) override {}

    std::vector<std::pair<Nanos, Bytes>> arrivals;
    NodeClient no_flows;
    Node node;

private:
    Transmitter d_transmitter;
    std::vector<phy::Sample>& d_air;
    double d_rate_hz;
};

const std::vector<Bytes> packets{Bytes(1, 7), Bytes(3000, 8), Bytes(200, 9)};

// What node 2 has received of node 1's packets after 0.4 s.
std::vector<std::pair<Nanos, Bytes>> exchange(std::size_t samples_in_call, bool with_thread)
{
    LoadOptions options;
    options.needs_nodes = false;
    const Scenario scenario =
        parse_scenario("{band: {sample_rate_hz: 5e6}, mac: {slot_s: 0.1}}", options, "test");
    std::vector<phy::Sample> air(2'000'000);
    Random random(1);
    for (phy::Sample& sample : air)
        sample = phy::Sample(random.normal(), random.normal()) * 1e-3F;

    BareRadio sender(scenario, 1, air, with_thread);
    BareRadio receiver(scenario, 2, air, with_thread);
    for (const Bytes& packet : packets)
        sender.node.engine().send(2, packet);
    for (std::size_t at = 0; at + samples_in_call <= air.size(); at += samples_in_call)
        for (BareRadio* radio : {&sender, &receiver})
            radio->node.radios().front()->push(&air[at], samples_in_call);
    return receiver.arrivals;
}

TEST(Node, CarriesPacketsWithoutGnuRadioAtTimesThatNoBatchingOrThreadChanges)
{
    const auto arrivals = exchange(333, false);
    ASSERT_EQ(arrivals.size(), packets.size());
    for (std::size_t index = 0; index < packets.size(); ++index)
        EXPECT_EQ(arrivals[index].second, packets[index]);
    EXPECT_EQ(exchange(20'000, true), arrivals); // 4 ms, nearly a turnaround
}

} // namespace
} // namespace gr::mcdmac
