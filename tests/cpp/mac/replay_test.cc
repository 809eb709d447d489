#include "bench_network.h"
#include "mac/frames/codec.h"
#include "mac/security/sealing.h"
#include "scenario/loader.h"

#include <gtest/gtest.h>
#include <sodium.h>

namespace gr::mcdmac::mac {
namespace {

// Old frames and false clocks, with each kind of access and of slot agreement.
class OldFrames : public testing::TestWithParam<const char*>
{
protected:
    static Params params(std::optional<Key> key)
    {
        Params params = mac_params(parse_scenario(GetParam(), {{}, false, false}));
        params.key = key;
        return params;
    }

    static BenchNetwork& start_pair(BenchNetwork& network)
    {
        network.add(1, 5 * second);
        network.add(2, 900 * second);
        network.link(1, 2, near_gain);
        return network;
    }

    static bool crosses(BenchNetwork& network, NodeId from, NodeId to, NodeId address)
    {
        const std::size_t before = network[to].delivered.size();
        network.fill(from, address, 1, 100);
        network.run_for(2 * second);
        return network[to].delivered.size() == before + 1;
    }

    // The Hellos of node 1's lives, in turn, every 10 ms, while node 2 has a full queue for it.
    static void expect_no_harm_from_hellos(int lives, bool addressee_restarts,
                                           std::size_t most_hellos)
    {
        std::array<std::size_t, 2> delivered{};
        for (const bool is_noise : {false, true}) {
            BenchNetwork network(params(Key{1}));
            start_pair(network);
            std::vector<Bytes> hellos;
            for (int life = 0; life <= lives; ++life) {
                network[1].bursts.clear();
                network.restart(1);
                network.fill(1, 2, 1);
                network.run_for(second);
                for (const Burst& burst : network[1].sent(FrameType::hello))
                    if (life < lives)
                        hellos.push_back(burst.frames[0].bytes);
            }
            ASSERT_GE(hellos.size(), lives);
            if (addressee_restarts)
                network.restart(2);
            ASSERT_TRUE(crosses(network, 2, 1, 1));
            network[2].bursts.clear();
            for (std::size_t step = 0; step < 500; ++step) {
                network.fill(2, 1, static_cast<int>(network[2].engine->room(1)));
                Bytes frame = hellos[step % hellos.size()];
                frame.back() ^= is_noise;
                network.inject(2, frame);
                network.run_for(10 * millisecond);
            }
            EXPECT_LE(network[2].sent(FrameType::hello).size(), is_noise ? 0 : most_hellos);
            delivered.at(is_noise) = network[1].delivered.size();
        }
        EXPECT_GT(delivered[1], 2000);
        EXPECT_GE(delivered[0], delivered[1] * 0.95);
    }
};

TEST_P(OldFrames, HellosOfEarlierLivesCostNoMoreThanNoise)
{
    expect_no_harm_from_hellos(2, false, 0);
    expect_no_harm_from_hellos(2, true, 4); // each may be answered once
}

TEST_P(OldFrames, AHeldBroadcastIsRefused)
{
    for (const Nanos held : {Nanos{0}, second, 100 * second}) {
        BenchNetwork network(params(Key{1}));
        ASSERT_TRUE(crosses(start_pair(network), 1, 2, 2));
        network.link(1, 2, 0);
        network.fill(1, broadcast_id, 1, 100);
        while (network[1].sent(FrameType::broadcast).empty())
            network.run_for(millisecond);
        const BurstFrame frame = network[1].sent(FrameType::broadcast)[0].frames[0];
        network.run_for(frame.time.end - network.now() + held);
        network.inject(2, frame.bytes);
        EXPECT_EQ(network[2].delivered.size(), held ? 1 : 2) << held;
        EXPECT_EQ(network[2].listener->counters().replayed, held ? 1 : 0);

        network.link(1, 2, near_gain);
        network.run_for(second);
        EXPECT_TRUE(crosses(network, 1, 2, broadcast_id));
    }
}

TEST_P(OldFrames, TheNetworkOutlivesAClockNearAnyCeiling)
{
    for (const int bits : {47, 48}) {
        const Params plain = params(std::nullopt);
        BenchNetwork network(plain);
        ASSERT_TRUE(crosses(start_pair(network), 1, 2, 2));
        const Nanos clock = (Nanos{1} << bits) * microsecond - 2 * second;
        network.inject(1, encode_frame({plain.network_id, 9, broadcast_id, clock, Beacon{},
                                        frame_version(plain)}));
        network.run_for(5 * second);
        EXPECT_TRUE(crosses(network, 1, 2, 2)) << bits;
        for (const NodeId id : {2, 1}) {
            network.restart(id);
            network.run_for(second);
            EXPECT_TRUE(crosses(network, id, 3 - id, 3 - id)) << bits;
            EXPECT_TRUE(crosses(network, 3 - id, id, id)) << bits;
        }
    }
}

INSTANTIATE_TEST_SUITE_P(Each, OldFrames,
                         testing::Values("mac: {access: cycles}", "mac: {access: burst}",
                                         "mac: {access: cycles, slot_sync: pps}",
                                         "mac: {access: burst, slot_sync: pps}"));

constexpr Nanos usual_slot = 200 * millisecond;

Frame hello_from_1(Hello hello) { return {1, 1, 2, 0, Hellos{hello}, 2}; }

TEST(Challenges, AreGoodForTwoSecondsAndNeverForFour)
{
    for (Nanos asked = 0; asked < 5 * second; asked += 300 * millisecond)
        for (const Nanos delay : {millisecond, 2 * second, 4 * second, 1000 * second}) {
            AntiReplayWindow window(Key{1}, {2, 0, 77}, usual_slot);
            const Hello asking = window.check(hello_from_1({}), {5, 0}, asked).reply.value();
            EXPECT_EQ(
                window.check(hello_from_1({0, asking.challenge}), {5, 1}, asked + delay).freshness,
                delay <= 2 * second ? Freshness::fresh : Freshness::unproven);
        }
}

// Only a Hello with an echo is sent without delay.
TEST(Challenges, MoreOldLivesThanAreRememberedDrawNoEchoesAndShutNobodyOut)
{
    AntiReplayWindow window(Key{1}, {2, 0, 77}, usual_slot);
    Nanos now = 0;
    for (int round = 0; round < 3; ++round)
        for (std::uint64_t life = 1; life <= 200; ++life) {
            const auto reply =
                window.check(hello_from_1({life, 0}), {life, 0}, now += millisecond).reply;
            ASSERT_TRUE(round == 0 || !reply || reply->echo == 0);
        }
    const Hello asking = window.check(hello_from_1({7, 0}), {999, 0}, now).reply.value();
    const auto proof = window.check(hello_from_1({7, asking.challenge}), {999, 1}, now);
    EXPECT_EQ(proof.freshness, Freshness::fresh);
    EXPECT_EQ(proof.reply.value().echo, 7);
}

// As docs/frames.md states it. The derived key is from Python's hashlib.blake2b.
TEST(Seal, Version1UsesTheSharedKeyAndVersion2ADerivedOne)
{
    const Key shared{1};
    const Key derived{0x16, 0x38, 0x73, 0xe9, 0xda, 0xa7, 0x44, 0x6b, 0x93, 0x9e, 0x85,
                      0xd2, 0xb2, 0x77, 0x39, 0x92, 0xaa, 0x62, 0xb7, 0x86, 0xbc, 0x3d,
                      0x5,  0x9,  0x96, 0xe7, 0x1,  0x91, 0xe,  0xcf, 0x19, 0x68};
    for (const int version : {1, 2}) {
        Bytes bytes = encode_frame({1, 0x0708, 2, 0, Beacon{}, version});
        const std::size_t plain = bytes.size();
        seal_frame(shared, {3, 4}, bytes);
        const std::array<std::uint8_t, 24> nonce{0, 0, 0, 0, 0, 0, 0, 3, 0, 0, 0, 0, 0, 4, 7, 8};
        for (const Key& key : {shared, derived})
            EXPECT_EQ(crypto_aead_xchacha20poly1305_ietf_decrypt_detached(
                          nullptr, nullptr, bytes.data(), 0, &bytes[plain + 14], bytes.data(),
                          plain, nonce.data(), key.data()) == 0,
                      key == (version == 1 ? shared : derived));
    }
}

} // namespace
} // namespace gr::mcdmac::mac
