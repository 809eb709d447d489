#include "bench_network.h"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <set>

namespace gr::mcdmac::mac {
namespace {

// One packet, wherever it is seen.
using PacketName = std::tuple<NodeId, NodeId, std::uint32_t, std::uint32_t>;

struct Weather {
    bool paper;
    bool cycles;
    bool block_ack;
    bool keyed;
    double loss;
    double repeat;
    double delay;
    double corruption;
    double restart;
    std::uint64_t seed;
};

class Storm
{
public:
    explicit Storm(const Weather& weather)
        : d_weather(weather), d_random(weather.seed), d_network(params_for(weather), weather.seed)
    {
        for (const NodeId id : ids) {
            d_network.add(id);
            for (NodeId other = 1; other < id; ++other)
                d_network.link(id, other, from_db(15 + 30 * d_random.uniform()));
        }
        d_network.tamper = [this](NodeId, FrameType, Reception& frame) { return spoil(frame); };
        for (int step = 0; step < 60; ++step)
            take_step();
        d_network.tamper = nullptr;
        for (const NodeId id : ids)
            d_network[id].busy.assign(6, false);
        for (int wait_s = 0; wait_s < 60 && queued() > 0; ++wait_s)
            d_network.run_for(second);
    }

    void check()
    {
        RC_ASSERT(queued() == 0U);
        std::set<PacketName> delivered;
        for (const NodeId id : ids) {
            std::map<std::pair<NodeId, std::uint32_t>, std::uint32_t> least_next;
            for (const Delivery& packet : d_network[id].delivered) {
                const PacketName name{packet.from, id, packet.id.boot, packet.id.sequence};
                RC_ASSERT(packet.bytes == d_content.at(name));
                std::uint32_t& least = least_next[{packet.from, packet.id.boot}];
                RC_ASSERT(packet.id.sequence >= least);
                least = packet.id.sequence + 1;
                delivered.insert(name);
            }
        }
        for (const NodeId id : ids) {
            std::set<PacketName> settled;
            for (const Outcome& outcome : d_network[id].outcomes) {
                const PacketName name{id, outcome.to, outcome.id.boot, outcome.id.sequence};
                if (outcome.status == TxStatus::accepted ||
                    (outcome.is_lost() && outcome.reason == DropReason::queue_full))
                    continue;
                RC_ASSERT(settled.insert(name).second);
                RC_ASSERT(outcome.status != TxStatus::acknowledged || delivered.count(name));
            }
            RC_ASSERT(settled.size() + d_died_with[id] == d_network[id].count(TxStatus::accepted));
        }
    }

    std::size_t acknowledged() { return d_network[1].count(TxStatus::acknowledged); }

private:
    static constexpr std::array<NodeId, 3> ids{1, 2, 3};

    static Params params_for(const Weather& weather)
    {
        Params params = weather.paper
                            ? paper_params()
                            : usrp_params(weather.cycles ? Access::cycles : Access::burst);
        params.ack = weather.block_ack ? AckMode::block : AckMode::packet;
        params.queue_packets = 12;
        params.retry_limit = 4;
        if (weather.keyed)
            params.key = Key{7};
        return params;
    }

    // Without a key only the CRC stands between a corrupted frame and the core.
    std::vector<Nanos> spoil(Reception& frame)
    {
        if (d_random.chance(d_weather.corruption)) {
            frame.bytes[d_random.below(frame.bytes.size())] ^= 1 << d_random.below(8);
            frame.intact &= d_weather.keyed;
        }
        const auto late = [&] { return Nanos{1} << d_random.below(31); };
        std::vector<Nanos> delays;
        if (!d_random.chance(d_weather.loss))
            delays.push_back(d_random.chance(d_weather.delay) ? late() : 0);
        if (d_random.chance(d_weather.repeat))
            delays.push_back(late());
        return delays;
    }

    void take_step()
    {
        const NodeId from = ids[d_random.below(3)];
        const NodeId to = (from + d_random.below(2)) % 3 + 1;
        BenchNetwork::Node& node = d_network[from];
        for (int packets = d_random.below(6); packets > 0; --packets) {
            const std::size_t bytes = 1 + d_random.below(d_random.chance(0.1) ? 9000 : 600);
            const Packet packet = numbered_packet(to, d_random.bits(), bytes);
            if (d_network.submit(from, packet))
                continue;
            const PacketId id = node.outcomes.back().id;
            d_content[{from, to, id.boot, id.sequence}] = packet.bytes;
        }
        node.busy[d_random.below(6)] = d_random.chance(0.5);
        d_network.run_for(d_random.below(100 * millisecond));
        if (d_random.chance(d_weather.restart)) {
            d_died_with[from] += node.engine->queued();
            d_network.restart(from);
        }
    }

    std::size_t queued()
    {
        std::size_t packets = 0;
        for (const NodeId id : ids)
            packets += d_network[id].engine->queued();
        return packets;
    }

    Weather d_weather;
    Random d_random;
    BenchNetwork d_network;
    std::map<PacketName, Bytes> d_content;
    std::map<NodeId, std::size_t> d_died_with;
};

// RC_PARAMS="seed=2 max_success=10000" runs other cases, and more of them.
TEST(BadAir, EveryPacketIsDeliveredOnceAndInOrderOrReportedDropped)
{
    setenv("RC_PARAMS", "seed=1 max_success=200", 0);
    std::size_t acknowledged = 0;
    EXPECT_TRUE(rc::check([&] {
        const auto share = [](int most_percent) {
            return *rc::gen::resize(100, rc::gen::inRange(0, most_percent)) / 100.0;
        };
        const auto flag = [] { return *rc::gen::arbitrary<bool>(); };
        Storm storm({flag(), flag(), flag(), flag(), share(40), share(30), share(20), share(20),
                     share(10), *rc::gen::arbitrary<std::uint64_t>()});
        storm.check();
        acknowledged += storm.acknowledged();
    }));
    EXPECT_GT(acknowledged, 1000);
}

} // namespace
} // namespace gr::mcdmac::mac
