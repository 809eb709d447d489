#include "bench_network.h"
#include "mac/frames/codec.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::mac {
namespace {

struct Pair : BenchNetwork {
    explicit Pair(const Params& params, double gain = near_gain) : BenchNetwork(params)
    {
        add(1);
        add(2);
        link(1, 2, gain);
    }

    Node& sender() { return (*this)[1]; }
    Node& receiver() { return (*this)[2]; }
};

void expect_numbered(const std::vector<Delivery>& delivered, std::size_t count, std::size_t bytes)
{
    ASSERT_EQ(delivered.size(), count);
    for (std::size_t number = 0; number < count; ++number)
        ASSERT_EQ(delivered[number].bytes, numbered_packet(0, number, bytes).bytes) << number;
}

TEST(Exchange, ThePapersTimetable)
{
    Pair pair(paper_params());
    pair.fill(1, 2, 3);
    pair.run_for(20 * millisecond);
    const std::vector<Burst>& sent = pair.sender().bursts;
    const std::vector<Burst>& replies = pair.receiver().bursts;
    ASSERT_EQ(sent.size(), 5);
    ASSERT_EQ(replies.size(), 4);
    const std::vector<const Burst*> order{&sent[0], &replies[0], &sent[1], &sent[2],   &replies[1],
                                          &sent[3], &replies[2], &sent[4], &replies[3]};
    std::string names = name_of(order[0]->type);
    for (std::size_t index = 1; index < order.size(); ++index) {
        names += std::string(" ") + name_of(order[index]->type);
        EXPECT_EQ(order[index]->time.start - order[index - 1]->time.end, 10 * microsecond);
    }
    EXPECT_EQ(names, "rts cts res data ack data ack data ack");
    EXPECT_EQ(sent[2].frames.size(), 6);
    expect_numbered(pair.receiver().delivered, 3, 1000);
}

TEST(Exchange, EverySizeArrivesInBothProfilesAndModesAtAnyRange)
{
    for (Params params : {usrp_params(), usrp_params(Access::cycles), paper_params()})
        for (const AckMode ack : {AckMode::block, AckMode::packet})
            for (const Nanos limit : {Nanos{0}, 100 * millisecond})
                for (const double gain :
                     {near_gain, 10 * params.mcs_table[0].snr, 1.1 * params.mcs_table[0].snr})
                    for (const std::size_t bytes : {1, 100, 1514, 9000}) {
                        params.ack = ack;
                        params.max_transmission = limit;
                        SCOPED_TRACE(testing::Message()
                                     << params.turnaround << " " << static_cast<int>(ack) << " "
                                     << limit << " " << gain << " " << bytes);
                        Pair pair(params, gain);
                        pair.fill(1, 2, 3, bytes);
                        pair.run_for(2 * second);
                        expect_numbered(pair.receiver().delivered, 3, bytes);
                        EXPECT_EQ(pair.sender().count(TxStatus::acknowledged), 3);
                    }
}

TEST_P(EitherAccess, NothingIsSentDuringSensingOrOnABusyChannel)
{
    const Params params = usrp_params(GetParam());
    Pair pair(params);
    pair.sender().busy[1] = pair.receiver().busy[4] = true;
    pair.fill(1, 2, 800);
    pair.fill(2, 1, 800);
    pair.run_for(2 * second);
    expect_numbered(pair.receiver().delivered, 800, 1000);
    expect_numbered(pair.sender().delivered, 800, 1000);
    for (const NodeId id : {1, 2})
        for (const Burst& burst : pair[id].bursts) {
            const Nanos slot_start = burst.time.start / params.slot * params.slot;
            EXPECT_GE(burst.time.start, slot_start + params.sensing);
            EXPECT_LE(burst.time.end, slot_start + params.slot - params.guard);
            for (const BurstFrame& frame : burst.frames)
                EXPECT_TRUE(frame.channel != 1 && frame.channel != 4);
        }
}

TEST_P(EitherAccess, WithNoCommonChannelTheCtsRefusesAndNothingIsDropped)
{
    Pair pair(usrp_params(GetParam()));
    pair.sender().busy = {true, true, true, false, false, false};
    pair.receiver().busy = {false, false, false, true, true, true};
    pair.fill(1, 2, 1);
    pair.run_for(5 * second);
    EXPECT_EQ(pair.sender().sent(FrameType::rts).size(), 24); // one a slot, after listening
    EXPECT_EQ(pair.sender().engine->counters().refusals_heard, 24);
    EXPECT_TRUE(pair.sender().sent(FrameType::res).empty());
    pair.receiver().busy[5] = false;
    pair.run_for(second);
    expect_numbered(pair.receiver().delivered, 1, 1000);
}

TEST(Exchange, WithNoAnswerTheWindowDoublesUntilThePacketIsDropped)
{
    Params params = paper_params();
    params.slot = 60 * second;
    Pair pair(params, 0);
    pair.fill(1, 2, 100);
    pair.run_for(10 * second);
    EXPECT_EQ(pair.sender().count(DropReason::retry_limit), 100);
    const std::vector<Burst> requests = pair.sender().sent(FrameType::rts);
    ASSERT_EQ(requests.size(), 100 * 7);
    const double mean_s = to_seconds(requests[699].time.start - requests[99].time.start) / 600;
    EXPECT_NEAR(mean_s, 512 * 20e-6 + 450e-6, 1e-3);
    EXPECT_LT(requests[1].time.start - requests[0].time.start, 64 * 20'000 + 500'000);
}

TEST(Exchange, APersistentPacketOutlastsTheRetryLimit)
{
    Pair pair(paper_params(), 0);
    pair.submit(1, {2, 0, true, Bytes(10)});
    pair.run_for(second);
    pair.link(1, 2, near_gain);
    pair.run_for(second);
    EXPECT_EQ(pair.receiver().delivered.size(), 1);
}

TEST(Exchange, LostAcksCauseNoDuplicateAndALostResNoLoss)
{
    for (const FrameType lost : {FrameType::ack, FrameType::res}) {
        Pair pair(usrp_params());
        pair.tamper = lose_all(lost);
        pair.fill(1, 2, 5);
        pair.run_for(second / 2);
        expect_numbered(pair.receiver().delivered, 5, 1000);
        EXPECT_EQ(pair.sender().count(TxStatus::acknowledged), lost == FrameType::ack ? 0 : 5);
    }
}

TEST_P(EitherAccess, OnlyWhatADeadChannelLostIsRepeated)
{
    for (const AckMode ack : {AckMode::block, AckMode::packet}) {
        Params params = usrp_params(GetParam());
        params.ack = ack;
        params.gain_correction = false;
        Pair pair(params);
        pair.hidden_gain[0] = 0;
        pair.fill(1, 2, 60);
        pair.run_for(5 * second);
        expect_numbered(pair.receiver().delivered, 60, 1000);
        std::size_t on_live_channels = 0;
        for (const Burst& burst : pair.sender().sent(FrameType::data))
            for (const BurstFrame& frame : burst.frames)
                on_live_channels += frame.channel == 0 ? 0 : segment_payload_bytes(frame.bytes);
        EXPECT_EQ(on_live_channels, 60 * 1000);
    }
}

TEST_P(EitherAccess, CorrectionLearnsAHiddenLossAndCanBeSwitchedOff)
{
    for (const bool correct : {true, false}) {
        Params params = usrp_params(GetParam());
        params.gain_correction = correct;
        Pair pair(params);
        pair.hidden_gain[2] = from_db(-15);
        pair.fill(1, 2, 1000);
        pair.run_for(second);
        const std::vector<GrantedChannel>& last = pair.sender().grants.back().grant.channels;
        ASSERT_EQ(last.size(), 6);
        EXPECT_NEAR(to_db(last[2].power / last[3].power), correct ? 15 : 0, 0.5);
    }
}

TEST_P(EitherAccess, APassingInterfererDoesNotShutOutAWeakLink)
{
    const Params params = usrp_params(GetParam());
    Pair pair(params, 3 * params.mcs_table[0].snr);
    pair.hidden_gain.assign(6, 1e-3);
    pair.submit(1, {2, 0, true, Bytes(100)});
    pair.run_for(5 * second);
    ASSERT_TRUE(pair.receiver().delivered.empty());
    pair.hidden_gain.assign(6, 1);
    pair.run_for(params.slot);
    EXPECT_EQ(pair.receiver().delivered.size(), 1);
}

TEST(Exchange, ThePaperProfileCopesWithUnequalClocks)
{
    Scenario scenario;
    scenario.profile = Profile::paper;
    scenario.mac.sensing_s = 3e-3; // for the bench's windows
    scenario.nodes.resize(2);
    scenario.nodes[1].oscillator_ppm = 10;
    BenchNetwork network(mac_params(scenario));
    network.add(1);
    network.add(2, 1234567891, 10);
    network.link(1, 2, near_gain);
    network.run_for(second);
    network.fill(1, 2, 100);
    network.run_for(30 * millisecond);
    expect_numbered(network[2].delivered, 100, 1000);
}

TEST(Queues, RefuseAndReportWhatTheyCannotTake)
{
    Params params = usrp_params();
    params.queue_packets = 4;
    Pair pair(params);
    pair.fill(1, 9, 6);
    EXPECT_EQ(pair.sender().count(DropReason::queue_full), 2);
    EXPECT_EQ(pair.submit(1, numbered_packet(2, 0, 0)), DropReason::bad_size);
    EXPECT_EQ(pair.submit(1, numbered_packet(2, 0, max_packet_bytes + 1)), DropReason::bad_size);
    EXPECT_EQ(pair.submit(1, numbered_packet(broadcast_id, 0, 1601)), DropReason::bad_size);
    EXPECT_EQ(pair.submit(1, numbered_packet(1, 0)), DropReason::bad_address);
    EXPECT_EQ(pair.sender().outcomes.size(), 10);

    // The absent node 9 neither fills this queue nor holds it up.
    EXPECT_EQ(pair.submit(1, numbered_packet(2, 0)), std::nullopt);
    pair.run_for(second / 2);
    expect_numbered(pair.receiver().delivered, 1, 1000);
}

TEST_P(EitherAccess, PacketsOfOneRepeatedByteKeepTheirContentAndTheirPlace)
{
    Pair pair(usrp_params(GetParam()));
    Random random(3);
    std::vector<Packet> sent;
    for (std::uint32_t number = 0; number < 300; ++number) {
        Packet& packet = sent.emplace_back(numbered_packet(2, number, 1 + random.below(9000)));
        packet.port = number % 3;
        if (number % 50 != 20)
            packet.bytes.assign(packet.bytes.size(), number);
        ASSERT_FALSE(pair.submit(1, packet));
        pair.run_for(millisecond);
    }
    pair.run_for(2 * second);
    const std::vector<Delivery>& delivered = pair.receiver().delivered;
    ASSERT_EQ(delivered.size(), sent.size());
    for (std::size_t number = 0; number < sent.size(); ++number) {
        ASSERT_EQ(delivered[number].bytes, sent[number].bytes) << number;
        ASSERT_EQ(delivered[number].port, sent[number].port) << number;
    }
    EXPECT_EQ(pair.sender().count(TxStatus::acknowledged), sent.size());
}

TEST(Queues, AScanOfAbsentNodesLeavesRoomAndNoDuplicates)
{
    Params params = paper_params();
    params.retry_limit = 1;
    params.max_window = params.min_window;
    Pair pair(params);
    pair.fill(1, 2, 3);
    pair.run_for(second);
    for (NodeId absent = 10; absent < 1033; ++absent)
        pair.submit(1, numbered_packet(absent, 0, 1));
    EXPECT_EQ(pair.submit(1, numbered_packet(5000, 0)), DropReason::queue_full);
    pair.run_for(2 * second);
    EXPECT_EQ(pair.submit(1, numbered_packet(5000, 0)), std::nullopt);
    pair.submit(1, numbered_packet(2, 3));
    pair.run_for(second);
    expect_numbered(pair.receiver().delivered, 4, 1000);
}

TEST_P(EitherAccess, ABroadcastReachesEveryNeighbourOnceWhileAllDataChannelsAreBusy)
{
    Pair pair(usrp_params(GetParam()));
    pair.add(3);
    pair.link(1, 3, near_gain);
    pair.sender().busy.assign(6, true);
    pair.tamper = [](NodeId, FrameType, Reception&) { return std::vector<Nanos>{0, 1000}; };
    pair.fill(1, broadcast_id, 4);
    pair.run_for(second);
    expect_numbered(pair[2].delivered, 4, 1000);
    expect_numbered(pair[3].delivered, 4, 1000);
    EXPECT_EQ(pair.sender().count(TxStatus::broadcast), 4);
}

TEST_P(EitherAccess, EitherEndComesBackWithinASecond)
{
    for (const NodeId restarted : {1, 2}) {
        Pair pair(usrp_params(GetParam()));
        pair.fill(1, 2, 10);
        pair.run_for(1070 * millisecond);
        pair.restart(restarted);
        pair.fill(1, 2, 10);
        pair.run_for(second);
        expect_numbered(pair.receiver().delivered, 20, 1000);
    }
}

TEST(Restart, AStrayRtsFromThePreviousLifeCausesNoDuplicate)
{
    Params params = paper_params();
    params.retry_limit = 1000;
    Pair pair(params);
    pair.fill(1, 2, 1);
    pair.run_for(20 * millisecond);
    pair.restart(1);
    pair.tamper = lose_all(FrameType::ack);
    pair.fill(1, 2, 1);
    for (int repeat = 0; repeat < 100; ++repeat) {
        pair.run_for(3 * millisecond);
        pair.inject(2, pair.sender().bursts[0].frames[0].bytes);
    }
    expect_numbered(pair.receiver().delivered, 2, 1000);
}

} // namespace
} // namespace gr::mcdmac::mac
