#include "common/random.h"
#include "traffic/packet_account.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::traffic {
namespace {

std::uint64_t drops_of(const PacketAccount& account, mac::DropReason cause)
{
    return account.counts().drops[static_cast<int>(cause)];
}

TEST(PacketAccount, ArrivalOutranksTheSendersVerdictInEitherOrder)
{
    PacketAccount account;
    account.accepted({7, 0});
    account.accepted({7, 1});
    EXPECT_TRUE(account.delivered({7, 0}));
    account.dropped({7, 0}, mac::DropReason::retry_limit);
    account.dropped({7, 1}, mac::DropReason::retry_limit);
    EXPECT_EQ(drops_of(account, mac::DropReason::retry_limit), 1U);
    EXPECT_TRUE(account.delivered({7, 1}));
    EXPECT_EQ(account.counts().delivered, 2U);
    EXPECT_EQ(account.counts().dropped(), 0U);
    EXPECT_EQ(account.counts().queued, 0U);
}

TEST(PacketAccount, RefusesRepeatedOvertakenAndUnknownPackets)
{
    PacketAccount account;
    for (std::uint32_t sequence = 0; sequence < 3; ++sequence)
        account.accepted({7, sequence});
    account.dropped({7, 0}, mac::DropReason::retry_limit);
    EXPECT_TRUE(account.delivered({7, 1}));
    EXPECT_FALSE(account.delivered({7, 1}));
    EXPECT_FALSE(account.delivered({7, 0}));
    EXPECT_FALSE(account.delivered({7, 3}));
    EXPECT_FALSE(account.delivered({8, 2}));
}

TEST(PacketAccount, FollowsRestartsAndTheWrapOfSequenceNumbers)
{
    PacketAccount account;
    for (const std::uint32_t sequence : {0xfffffffeU, 0xffffffffU, 0U})
        account.accepted({7, sequence});
    account.acknowledged({7, 0xfffffffe});
    EXPECT_TRUE(account.delivered({7, 0xffffffff}));
    EXPECT_EQ(drops_of(account, mac::DropReason::peer_restart), 1U);

    account.sender_restarted();
    account.accepted({9, 0});
    EXPECT_EQ(drops_of(account, mac::DropReason::sender_restart), 1U);
    EXPECT_TRUE(account.delivered({7, 0})); // it was already on the air
    EXPECT_TRUE(account.delivered({9, 0}));
    EXPECT_EQ(account.counts().delivered, 3U);
    EXPECT_EQ(account.counts().dropped(), 1U);
}

TEST(PacketAccount, RemembersAnEarlyDropThroughManyMoreInFlatMemory)
{
    PacketAccount account;
    for (std::uint32_t sequence = 0; sequence < 300'000; sequence += 3) {
        account.accepted({1, sequence});
        account.dropped({1, sequence}, mac::DropReason::retry_limit);
    }
    EXPECT_EQ(account.entries(), 1U);
    EXPECT_TRUE(account.delivered({1, 3}));
    EXPECT_EQ(account.counts().dropped(), 99'999U);
}

TEST(PacketAccount, AgreesWithAListOfEveryPacket)
{
    enum State { queued, delivered, dropped };
    Random random(5);
    PacketAccount account;
    std::vector<State> states;
    std::uint32_t deliverable = 0;
    for (int step = 0; step < 20'000; ++step) {
        const auto size = static_cast<std::uint32_t>(states.size());
        const std::uint32_t some = deliverable + random.below(8);
        if (some >= size) {
            account.accepted({1, size});
            states.push_back(queued);
        } else if (random.chance(0.7)) {
            account.dropped({1, some}, random.chance(0.5) ? mac::DropReason::retry_limit
                                                          : mac::DropReason::unheard);
            states[some] = dropped;
        } else {
            ASSERT_TRUE(account.delivered({1, some}));
            states[some] = delivered;
            deliverable = some + 1;
        }
    }
    const auto count = [&](State state) -> std::uint64_t {
        return std::count(states.begin(), states.end(), state);
    };
    EXPECT_EQ(account.counts().offered, states.size());
    EXPECT_EQ(account.counts().queued, count(queued));
    EXPECT_EQ(account.counts().delivered, count(delivered));
    EXPECT_EQ(account.counts().dropped(), count(dropped));
}

} // namespace
} // namespace gr::mcdmac::traffic
