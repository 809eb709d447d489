#include "../scratch_folder.h"
#include "air/virtual_air.h"
#include "listening.h"

#include <gtest/gtest.h>

#include <thread>

namespace gr::mcdmac::test {
namespace {

// Until the air has to wait, or ends.
Samples drain(air::VirtualAir& air, std::size_t port, std::size_t chunk = 8192)
{
    Samples heard;
    Samples piece(chunk);
    while (const std::size_t count = air.receive(port, piece.data(), chunk).value_or(0))
        heard.insert(heard.end(), piece.data(), piece.data() + count);
    return heard;
}

TEST(VirtualAir, GoesNoFurtherThanTheEarliestPromise)
{
    air::VirtualAir air(pair_at(30));
    std::size_t heard = 0;
    const auto expect_heard_up_to = [&](double time_s) {
        heard += drain(air, 1).size();
        EXPECT_LE(heard / 12.5e6, time_s);
        EXPECT_GT(heard / 12.5e6, time_s - 200e-6);
    };
    air.promise(1, 0, 20 * millisecond);
    expect_heard_up_to(4.75e-3);
    EXPECT_TRUE(testing::mentions(air.hold_up(), {"no promise has come from node 1"}));

    air.promise(0, 1, 12 * millisecond); // which counts a burst that is still on its way
    expect_heard_up_to(4.75e-3);
    EXPECT_TRUE(testing::mentions(air.hold_up(), {"node 1 has sent a burst that has not come"}));
    const Samples half(12500);
    air.begin_burst(0, 6 * millisecond, 25000);
    air.send(0, half.data(), half.size());
    expect_heard_up_to(7e-3);
    EXPECT_TRUE(testing::mentions(air.hold_up(), {"lacks its last"}));
    air.send(0, half.data(), half.size());
    expect_heard_up_to(12e-3);
    EXPECT_TRUE(testing::mentions(air.hold_up(), {"node 1 reads no further"}));
    EXPECT_EQ(air.late_bursts(), 0U);
}

TEST(VirtualAir, ABurstTakesItNoFurtherThanItsNodesPromise)
{
    air::VirtualAir air(pair_at(30));
    const Samples burst(100'000);
    air.promise(1, 0, 20 * millisecond);
    air.promise(0, 0, 5 * millisecond);
    air.begin_burst(0, 6 * millisecond, 125'000);
    air.send(0, burst.data(), burst.size());
    const std::size_t heard = drain(air, 0).size();
    EXPECT_NEAR(heard / 12.5e6, 4.9e-3, 100e-6);
    EXPECT_TRUE(testing::mentions(air.hold_up(), {"node 1 reads no further"}));
    air.promise(0, 1, 9 * millisecond);
    EXPECT_NEAR((heard + drain(air, 0).size()) / 12.5e6, 8.9e-3, 100e-6);
}

TEST(VirtualAir, DropsAndCountsABurstThatBreaksAPromise)
{
    Scenario scenario = pair_at(30);
    scenario.duration_s = 0.012;
    air::VirtualAir air(scenario);
    const Samples loud = tone(20000, 0.05, 0.15F);
    air.promise(0, 0, 8 * millisecond);
    air.begin_burst(0, 7 * millisecond, 20000);
    EXPECT_EQ(air.send(0, loud.data(), loud.size()), loud.size());
    air.stop_sending(0);
    air.stop_sending(1);
    EXPECT_EQ(drain(air, 1), Listener(scenario).hear(150000));
    EXPECT_EQ(air.late_bursts(), 1U);
}

TEST(VirtualAir, EndsATurnaroundAfterTheLastNodeIsDoneOnItsOwnClock)
{
    Scenario scenario = pair_at(30);
    scenario.mac.radios = 2;
    scenario.nodes[1].clock_start_s = 1000;
    scenario.nodes[1].start_s = 0.002;
    air::VirtualAir air(scenario);
    EXPECT_EQ(air.first_device_time(3), 1000 * second + 2 * millisecond);
    air.node_done(0, millisecond);
    air.node_done(1, 1000 * second + 3 * millisecond);
    for (std::size_t port = 0; port < 4; ++port)
        air.promise(port, 0, never);
    const std::array<std::size_t, 4> samples{100000, 40000, 75000, 30000};
    for (std::size_t port = 0; port < 4; ++port) {
        EXPECT_FALSE(air.ended());
        EXPECT_EQ(drain(air, port).size(), samples.at(port));
        air.stop_receiving(port);
    }
    EXPECT_TRUE(air.ended());
    EXPECT_EQ(air.elapsed(), 8 * millisecond);
}

TEST(VirtualAir, ThreadsAndPiecesChangeNeitherSamplesNorRecord)
{
    Scenario scenario = pair_at(30);
    scenario.duration_s = 0.04;
    scenario.air.channel_loss_db = {0, 3, 0, 0, 0, 0};
    const Samples burst = burst_of(scenario.band, {{1, 0, 1, Bytes(2000)}}); // outlasts the run
    const Samples expected =
        Listener(scenario).hear(500000, {emission_of(burst, scenario.band, 10 * millisecond)});
    std::vector<Nanos> airtimes;
    for (const std::size_t chunk : {333, 20000}) {
        air::VirtualAir air(scenario);
        air.stop_sending(1);
        air.stop_receiving(0);
        std::thread sender([&] {
            air.begin_burst(0, 10 * millisecond, static_cast<std::int64_t>(burst.size()));
            for (std::size_t sent = 0; sent < burst.size();)
                sent += air.send(0, &burst[sent], std::min(chunk, burst.size() - sent))
                            .value_or(burst.size());
        });
        Samples heard;
        while (heard.size() < expected.size()) {
            const Samples more = drain(air, 1, chunk);
            heard.insert(heard.end(), more.begin(), more.end());
        }
        airtimes.push_back(air.channel_use(air.elapsed())[1].airtime);
        air.stop_receiving(1);
        sender.join();
        EXPECT_EQ(heard, expected);
    }
    EXPECT_EQ(airtimes[0], airtimes[1]);
    EXPECT_NEAR(airtimes[0], 29750 * microsecond, 50 * microsecond);
}

TEST(VirtualAir, NodesMoveAndPrimaryUsersChangeWhileItRuns)
{
    Scenario scenario = pair_at(25);
    scenario.mac.slot_s = 0.01;
    scenario.primary_users.push_back({{4}, PrimaryUserSpec::Model::slotted, 0, 20});
    air::VirtualAir air(scenario);
    air.stop_sending(1);
    air.stop_receiving(0);
    const Samples carrier = tone(125000, -0.35, 0.15F);
    air.begin_burst(0, 5 * millisecond, 4 * 125000);
    const auto next_levels_db = [&](int pieces) {
        Samples wide;
        for (; pieces > 0; --pieces) {
            air.send(0, carrier.data(), carrier.size());
            wide = drain(air, 1);
        }
        const Sample* last = &wide[wide.size() - 32768];
        return std::pair{
            to_db(channel_power(last, 32768, scenario.band, control_channel) / channel_noise),
            to_db(channel_power(last, 32768, scenario.band, 4) / channel_noise)};
    };
    const auto before = next_levels_db(1);
    air.move(1, {0, 50});
    air.set_primary_busy(1);
    const auto after = next_levels_db(2);
    EXPECT_NEAR(after.first - before.first, -4 * to_db(2), 0.1);
    EXPECT_NEAR(after.second - before.second, 20, 0.6);
}

} // namespace
} // namespace gr::mcdmac::test
