#include "mac/queue/flow_queue.h"

#include "bench_network.h"
#include "scenario/loader.h"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <algorithm>
#include <utility>

namespace gr::mcdmac::mac {
namespace {

// The port names the flow.
Packet packet_of_flow(std::uint8_t flow, std::uint32_t number, std::size_t bytes)
{
    Packet packet = numbered_packet(2, number, bytes);
    packet.port = flow;
    packet.flow_hash = flow;
    return packet;
}

std::uint32_t number_in(const Bytes& bytes) { return bytes[0] | bytes[1] << 8 | bytes[2] << 16; }

class FlowQueueing : public testing::Test
{
protected:
    void push(std::uint8_t flow, int packets, std::size_t bytes = 1500)
    {
        while (packets--)
            queue.push(packet_of_flow(flow, 0, bytes), flow, now);
    }

    Packet pop()
    {
        return queue.pop(now, [&](const Packet&, DropReason) { drops.push_back(now); });
    }

    FlowQueue queue{{5 * millisecond, 100 * millisecond}};
    Nanos now = 0;
    std::vector<Nanos> drops;
};

TEST_F(FlowQueueing, FlowsGetEqualBytesWhateverTheirPackets)
{
    push(1, 100, 9000);
    push(2, 1000, 1500);
    push(3, 10000, 100);
    std::array<double, 4> bytes{};
    while (bytes[1] < 500e3) {
        const Packet packet = pop();
        bytes.at(packet.port) += static_cast<double>(packet.bytes.size());
    }
    EXPECT_NEAR(bytes[2], bytes[1], 9000 + 1514);
    EXPECT_NEAR(bytes[3], bytes[1], 9000 + 1514);
}

TEST_F(FlowQueueing, ASparseFlowGoesFirstButCannotStarveTheOthers)
{
    push(1, 1000);
    for (int round = 0; round < 20; ++round) {
        for (int packets = 0; packets < 5; ++packets)
            ASSERT_EQ(pop().port, 1);
        push(2, 1, 84);
        ASSERT_EQ(pop().port, 2);
    }
    int bulk = 0;
    for (int round = 0; round < 100; ++round) {
        push(2, 1);
        bulk += pop().port == 1;
    }
    EXPECT_NEAR(bulk, 50, 2);
}

// RFC 8289: the first drop an interval after the delay passes the target, then at intervals that
// shrink with the root of their count.
TEST_F(FlowQueueing, CodelFollowsItsControlLawAndStopsWhenTheQueueIsShort)
{
    push(1, 1000);
    for (; drops.size() < 5; now += millisecond)
        pop();
    const std::array expected_ms{105, 205, 276, 334, 384};
    for (std::size_t index = 0; index < drops.size(); ++index)
        EXPECT_EQ(drops[index], expected_ms.at(index) * millisecond);
    while (queue.size() > 0)
        pop();
    push(1, 4);
    for (int step = 0; step < 1000; ++step, now += millisecond) {
        push(1, 1);
        pop();
    }
    EXPECT_EQ(drops.size(), 5);
}

TEST(FlowQueueProperty, EachPacketLeavesOnceAndInTheOrderOfItsFlow)
{
    setenv("RC_PARAMS", "seed=1 max_success=150", 0);
    std::size_t late = 0;
    EXPECT_TRUE(rc::check([&] {
        Random random(*rc::gen::arbitrary<std::uint64_t>());
        FlowQueue queue({});
        std::array<std::uint32_t, 5> pushed{};
        std::array<std::uint32_t, 5> left{};
        std::size_t bytes = 0;
        const auto leave = [&](const Packet& packet, DropReason reason) {
            RC_ASSERT(number_in(packet.bytes) == left.at(packet.port)++);
            bytes -= packet.bytes.size();
            late += reason == DropReason::queue_delay;
        };
        Nanos now = 0;
        for (int step = 0; step < 300 || queue.size() > 0; ++step) {
            now += static_cast<Nanos>(random.below(20 * millisecond));
            if (step < 300 && (queue.size() == 0 || random.chance(0.6))) {
                const auto flow = static_cast<std::uint8_t>(random.below(pushed.size()));
                const std::size_t size = 4 + random.below(random.chance(0.1) ? 8997 : 1500);
                bytes += size;
                queue.push(packet_of_flow(flow, pushed.at(flow)++, size), flow * 512U, now);
            } else if (random.chance(0.1)) {
                queue.drop_from_longest(leave);
            } else {
                leave(queue.pop(now, leave), {});
            }
            RC_ASSERT(queue.bytes() == bytes);
        }
        RC_ASSERT(left == pushed);
    }));
    EXPECT_GT(late, 100);
}

// Node 1 sends four flows through a short queue, while frames are lost and node 2 restarts.
void check_flows_in_bad_air(const char* settings, std::uint64_t seed)
{
    Params params = mac_params(parse_scenario(settings, {{}, false, false}));
    params.queue_packets = 40;
    params.retry_limit = 4;
    Random random(seed);
    if (random.chance(0.5))
        params.key = Key{7};
    BenchNetwork network(params, seed);
    network.add(1);
    network.add(2);
    network.link(1, 2, from_db(10 + 30 * random.uniform()));
    network.tamper = [&, loss = 0.4 * random.uniform()](NodeId, FrameType, Reception&) {
        return std::vector<Nanos>(random.chance(loss) ? 0 : 1);
    };
    std::vector<Packet> sent;
    for (int step = 0; step < 30; ++step) {
        for (std::uint64_t packets = random.below(30); packets > 0; --packets) {
            const std::uint64_t flow = random.below(4);
            sent.push_back(packet_of_flow(flow, sent.size(), 4 + random.below(3000)));
            if (sent.back().port == 0)
                sent.back().flow_hash.reset();
            network.submit(1, sent.back());
        }
        network.run_for(static_cast<Nanos>(random.below(100 * millisecond)));
        if (random.chance(0.05))
            network.restart(2);
    }
    network.tamper = nullptr;
    const auto drain = [&] {
        for (int wait_s = 0; wait_s < 20 && network[1].engine->queued() > 0; ++wait_s)
            network.run_for(second);
    };
    drain();
    // Bad air may have cost every packet, but good air must carry some. The first may still be
    // lost to a restart that the sender has not yet heard of.
    const std::size_t acknowledged_in_bad_air = network[1].count(TxStatus::acknowledged);
    for (int packet = 0; packet < 2; ++packet) {
        network.submit(1, sent.emplace_back(packet_of_flow(1, sent.size(), 100)));
        drain();
    }

    std::array<std::uint32_t, 4> least_next{};
    for (const Delivery& packet : network[2].delivered) {
        const std::uint32_t number = number_in(packet.bytes);
        RC_ASSERT(packet.bytes == sent.at(number).bytes);
        RC_ASSERT(std::exchange(least_next.at(packet.port), number + 1) <= number);
    }
    const std::size_t acknowledged = network[1].count(TxStatus::acknowledged);
    RC_ASSERT(network[2].delivered.size() >= acknowledged);
    RC_ASSERT(acknowledged > acknowledged_in_bad_air);
    RC_ASSERT(acknowledged + network[1].count(TxStatus::dropped) +
                  network[1].count(TxStatus::refused) ==
              sent.size());
}

TEST(FlowQueueProperty, InBadAirEachPacketArrivesOnceInItsFlowsOrderOrIsReported)
{
    setenv("RC_PARAMS", "seed=1 max_success=150", 0);
    EXPECT_TRUE(rc::check([] {
        check_flows_in_bad_air(
            *rc::gen::element<const char*>("mac: {access: cycles}", "mac: {access: burst}"),
            *rc::gen::arbitrary<std::uint64_t>());
    }));
}

struct Overload {
    Nanos median_sparse_delay = 0;
    std::size_t delivered = 0;
    std::size_t dropped_by_codel = 0;
};

// For 4 s, 24 Mbit/s that do not yield to drops, and beside them a small packet every 37 ms.
Overload overload(const char* settings, bool flow_queued)
{
    BenchNetwork network(mac_params(parse_scenario(settings, {{}, false, false})));
    network.add(1);
    network.add(2);
    network.link(1, 2, near_gain);
    network.run_for(second);
    const auto submit = [&](Packet packet) {
        if (!flow_queued)
            packet.flow_hash.reset();
        network.submit(1, std::move(packet));
    };
    std::size_t offered = 0;
    for (std::uint32_t ms = 0; ms < 4000; ++ms, offered += 2) {
        submit(packet_of_flow(1, ms, 1500));
        submit(packet_of_flow(1, ms, 1500));
        if (ms % 37 == 0) {
            submit(packet_of_flow(2, ms, 84));
            ++offered;
        }
        EXPECT_LE(network[1].engine->queued(), network[1].params.queue_packets);
        network.run_for(millisecond);
    }
    network.run_for(3 * second);
    EXPECT_EQ(network[1].count(TxStatus::acknowledged), network[2].delivered.size());
    EXPECT_EQ(network[1].count(TxStatus::refused) + network[2].delivered.size(), offered);

    std::vector<Nanos> delays;
    for (const Delivery& packet : network[2].delivered)
        if (packet.port == 2)
            delays.push_back(packet.time - second - number_in(packet.bytes) * millisecond);
    EXPECT_TRUE(!flow_queued || delays.size() == 109) << "a full queue drops from the longest flow";
    std::sort(delays.begin(), delays.end());
    return {delays.at(delays.size() / 2), network[2].delivered.size(),
            network[1].count(DropReason::queue_delay)};
}

TEST(FlowQueueInTheMac, ASmallFlowPassesAFloodAndNoGoodputIsLost)
{
    for (const auto& [settings, most_delay] : {std::pair{"mac: {access: cycles}", 20 * millisecond},
                                               {"mac: {access: burst}", 200 * millisecond}}) {
        const Overload in_order = overload(settings, false);
        const Overload flow_queued = overload(settings, true);
        EXPECT_GT(in_order.median_sparse_delay, 400 * millisecond);
        EXPECT_EQ(in_order.dropped_by_codel, 0);
        EXPECT_LT(flow_queued.median_sparse_delay, most_delay);
        EXPECT_GT(flow_queued.dropped_by_codel, 0);
        EXPECT_GT(flow_queued.delivered, in_order.delivered * 0.95);
    }
}

TEST(FlowQueueInTheMac, ItSharesTheLinkWithPacketsThatKeepTheirOrder)
{
    BenchNetwork network(usrp_params());
    network.add(1);
    network.add(2);
    network.link(1, 2, near_gain);
    for (int step = 0; step < 200; ++step) {
        while (network[1].engine->queued() < 200) {
            network.submit(1, packet_of_flow(1, 0, 1000));
            network.submit(1, numbered_packet(2, 0));
        }
        network.run_for(10 * millisecond);
    }
    const std::vector<Delivery>& delivered = network[2].delivered;
    ASSERT_GT(delivered.size(), 1000);
    EXPECT_NEAR(std::count_if(delivered.begin(), delivered.end(),
                              [](const Delivery& packet) { return packet.port == 1; }),
                delivered.size() / 2.0, 2);
}

} // namespace
} // namespace gr::mcdmac::mac
