#include "bench_network.h"

#include <gtest/gtest.h>

// The bench's detector is of the plainest kind: verdicts without levels, in windows of 1 ms that
// know nothing of the gaps.
namespace gr::mcdmac::mac {
namespace {

struct Linked : BenchNetwork {
    explicit Linked(const Params& params = usrp_params(Access::cycles)) : BenchNetwork(params)
    {
        add(1);
        add(2);
        link(1, 2, near_gain);
    }

    // The end of the last frame that either node has sent there; -1 is any data channel.
    Nanos last_frame(int channel = -1)
    {
        Nanos last = 0;
        for (const NodeId id : {1, 2})
            for (const Burst& burst : (*this)[id].bursts)
                for (const BurstFrame& frame : burst.frames)
                    if (frame.channel != control_channel &&
                        (channel < 0 || frame.channel == channel))
                        last = std::max(last, frame.time.end);
        return last;
    }
};

TEST(Reservation, APlainDetectorAtEitherEndClosesAChannelInTime)
{
    for (Nanos arrival = 380 * millisecond; arrival < 425 * millisecond;
         arrival += 3100 * microsecond)
        for (const NodeId hearer : {1, 2}) {
            Linked pair;
            pair.fill(1, 2, 1000);
            pair.run_for(arrival);
            pair[hearer].busy[3] = true;
            pair.run_for(100 * millisecond);
            EXPECT_GT(pair.last_frame(3), arrival - 10 * millisecond);
            EXPECT_LE(pair.last_frame(3), arrival + 30 * millisecond) << arrival << " " << hearer;
            EXPECT_GT(pair.last_frame(), pair.now() - 15 * millisecond);
        }
}

TEST(Reservation, ASenderThatNoLongerHearsItsPeerStops)
{
    Linked pair;
    pair.fill(1, 2, 1000);
    pair.run_for(330 * millisecond);
    pair.link(1, 2, 0);
    pair.run_for(second);
    EXPECT_LE(pair.last_frame(), 360 * millisecond);
    EXPECT_LE(pair[1].sent(FrameType::feedback).size(), 8);
    pair.link(1, 2, near_gain);
    pair.run_for(2 * second);
    EXPECT_EQ(pair[2].delivered.size(), pair[1].count(TxStatus::acknowledged));
    EXPECT_GE(pair[2].delivered.size(), 999); // one may reach the retry limit
}

TEST(Reservation, APeerThatIsGoneLosesItsQueueWithinSecondsAndIsFoundAgain)
{
    Linked pair;
    pair.fill(1, 2, 10);
    pair.run_for(second);
    const auto peer = [&]() -> Neighbour { return pair[1].engine->neighbours().rows().at(2); };
    EXPECT_NEAR(peer().snr.value(), near_gain, 0.01 * near_gain);
    EXPECT_EQ(peer().loss, 0);
    pair.link(1, 2, 0);
    pair.fill(1, 2, 1000);
    pair.run_for(3 * second);
    EXPECT_FALSE(peer().is_gone);
    pair.run_for(second);
    EXPECT_TRUE(peer().is_gone);
    EXPECT_LE(peer().last_heard.value(), second + 20 * millisecond); // frames on their way
    EXPECT_EQ(pair[1].count(DropReason::retry_limit), 1000);

    const std::size_t asked = pair[1].sent(FrameType::rts).size();
    for (int packet = 0; packet < 50; ++packet) {
        pair.fill(1, 2, 1);
        pair.run_for(100 * millisecond);
    }
    EXPECT_LE(pair[1].sent(FrameType::rts).size() - asked, 6);
    pair.link(1, 2, near_gain);
    pair.fill(1, 2, 1);
    pair.run_for(1200 * millisecond);
    EXPECT_FALSE(peer().is_gone);
    EXPECT_GT(pair[2].delivered.size(), 10);
    EXPECT_EQ(pair[1].engine->queued(), 0);
}

TEST(Reservation, StandsForAPingEachSecondAndEndsOnceIdle)
{
    Linked pair;
    for (int ping = 0; ping < 4; ++ping) {
        pair.fill(1 + ping % 2, 2 - ping % 2, 1, 84);
        pair.run_for(second);
    }
    EXPECT_EQ(pair[1].sent(FrameType::rts).size() + pair[2].sent(FrameType::rts).size(), 1);
    EXPECT_EQ(pair[1].delivered.size() + pair[2].delivered.size(), 4);
    pair.run_for(2 * second);
    EXPECT_NEAR(to_seconds(pair.last_frame()), 4.5, 0.1);
}

TEST(Reservation, GivesWayToTheNodesOwnBroadcastsAndOtherPeers)
{
    Linked network;
    network.add(3);
    network.link(1, 3, near_gain);
    network.fill(1, 2, 1000);
    network.run_for(400 * millisecond);
    network.fill(1, broadcast_id, 1, 100);
    network.fill(1, 3, 1);
    network.run_for(250 * millisecond);
    EXPECT_EQ(network[3].delivered.size(), 2);
    network.run_for(second);
    EXPECT_EQ(network[2].delivered.size(), 1001);
}

TEST(Reservation, ANodeOfAnotherVersionIsNamedAndNotAnswered)
{
    for (const bool keyed : {false, true}) {
        Params cycles = usrp_params(Access::cycles);
        Params burst = usrp_params(Access::burst);
        if (keyed)
            cycles.key = burst.key = Key{1};
        BenchNetwork network(cycles);
        network.add(1);
        network.add(7, burst);
        network.link(1, 7, near_gain);
        network.fill(7, 1, 1);
        network.run_for(second);
        const ListenerCounters& heard = network[1].listener->counters();
        EXPECT_EQ(heard.other_version, network[7].bursts.size());
        EXPECT_EQ(std::pair(heard.other_version_node, heard.other_version_number),
                  std::pair(NodeId{7}, 1));
        EXPECT_EQ(network[7].listener->counters().other_version_number, 2);
        EXPECT_TRUE(network[1].sent(FrameType::cts).empty());
    }
}

TEST(Reservation, NodesWithPpsAgreeOnGapsWhateverTheirDeviceTimes)
{
    Params params = usrp_params(Access::cycles);
    params.slot_sync = SlotSync::device_time;
    BenchNetwork network(params);
    network.add(1, 5 * second);
    network.run_for(670 * millisecond);
    network.add(2, 1'800'000'000 * second);
    network.link(1, 2, near_gain);
    network.fill(2, 1, 1000);
    network.run_for(1500 * millisecond);
    EXPECT_EQ(network[1].delivered.size(), 1000);
}

TEST(CycleGrid, CyclesFillEachSlotAndTheirGapsReachEveryPhaseOfAPeriodicUser)
{
    const Params params = usrp_params(Access::cycles);
    const SlotClock clock(params, 0);
    const CycleGrid grid(params, clock);
    std::vector<bool> heard(100); // halves of a millisecond, in a period of 50 ms
    for (std::int64_t number = -16; number < 16 * 50; ++number) {
        const Cycle cycle = grid.numbered(number);
        EXPECT_EQ(cycle.starts_slot, number % 16 == 0);
        EXPECT_EQ(grid.at(cycle.window.start).number, number);
        EXPECT_EQ(grid.at(cycle.late.end - 1).number, number);
        EXPECT_GE(cycle.late.start, cycle.sensed_at + params.window + params.turnaround);
        EXPECT_LE(cycle.late.end, clock.next_slot(cycle.window.start) - params.guard);
        if (number >= 0)
            heard[cycle.window.start / (500 * microsecond) % 100] = true;
    }
    EXPECT_EQ(std::count(heard.begin(), heard.end(), false), 0);
}

} // namespace
} // namespace gr::mcdmac::mac
