#include "traffic/ledger.h"

#include <gtest/gtest.h>

#include <thread>

namespace gr::mcdmac::traffic {
namespace {

Scenario with_flows(FlowSpec::Kind kind)
{
    Scenario scenario;
    scenario.flows = {{1, 2, kind, 0, 1000, "a", ""}, {3, 4, kind, 0, 1000, "b", ""}};
    return scenario;
}

mac::Outcome outcome_of(mac::NodeId to, std::uint32_t sequence, mac::TxStatus status,
                        mac::DropReason reason = {})
{
    return {0, to, 1, {1, sequence}, 100, status, reason};
}

TEST(Ledger, ALoneNodeCountsItsOwnFlowsByWhatItSees)
{
    const Scenario scenario = with_flows(FlowSpec::Kind::saturated);
    Ledger ledger(scenario, 1);
    for (std::uint32_t sequence = 0; sequence < 3; ++sequence)
        ledger.outcome(0, 1, outcome_of(2, sequence, mac::TxStatus::accepted));
    ledger.outcome(0, 1, outcome_of(2, 0, mac::TxStatus::dropped, mac::DropReason::retry_limit));
    ledger.outcome(0, 1, outcome_of(2, 1, mac::TxStatus::acknowledged));
    ledger.delivery(0, {0, 2, 1, 0, {5, 77}, Bytes(60)});

    const Totals totals = ledger.totals();
    ASSERT_EQ(totals.flows.size(), 2U);
    const PacketCounts& sent = totals.flows[0].packets;
    EXPECT_EQ((std::vector{sent.offered, sent.delivered, sent.dropped(), sent.queued}),
              (std::vector<std::uint64_t>{3, 1, 1, 1}));
    EXPECT_EQ(totals.flows[1].key.from, 2);
    EXPECT_EQ(totals.flows[1].packets.offered, 1U);
    EXPECT_EQ(totals.goodput_bps(second), 8 * 160);
    EXPECT_EQ(ledger.end().time(), never);
}

TEST(Ledger, LeavesOutWhatHappensAfterTheEnd)
{
    Scenario scenario = with_flows(FlowSpec::Kind::saturated);
    scenario.duration_s = 1;
    Ledger ledger(scenario, std::nullopt);
    ledger.outcome(second - 1, 1, outcome_of(2, 0, mac::TxStatus::accepted));
    ledger.delivery(second, {0, 1, 2, 1, {1, 0}, Bytes(100)});
    EXPECT_EQ(ledger.totals().flows[0].packets.queued, 1U);
}

TEST(Ledger, AFileRunEndsAfterItsLastFileOrAStall)
{
    const Scenario scenario = with_flows(FlowSpec::Kind::file);
    const Nanos grace = 20 * millisecond;
    Ledger ledger(scenario, std::nullopt);
    EXPECT_EQ(ledger.end().time(), 20 * second + grace);
    ledger.file_progress(3 * second, {1, 2, 1}, {true, 500, ""});
    EXPECT_EQ(ledger.end().time(), 23 * second + grace);
    ledger.file_progress(2 * second, {3, 4, 1}, {true, 500, ""}); // from a slower thread
    EXPECT_EQ(ledger.end().time(), 3 * second + grace);
}

TEST(Ledger, TakesEntriesFromSeveralThreads)
{
    constexpr std::uint32_t packets = 20'000;
    const Scenario scenario = with_flows(FlowSpec::Kind::saturated);
    Ledger ledger(scenario, std::nullopt);
    for (std::uint32_t sequence = 0; sequence < packets; ++sequence)
        ledger.outcome(0, 1, outcome_of(2, sequence, mac::TxStatus::accepted));
    std::thread sender([&] {
        for (std::uint32_t sequence = 0; sequence < packets; ++sequence)
            ledger.outcome(
                0, 1,
                outcome_of(2, sequence, mac::TxStatus::dropped, mac::DropReason::retry_limit));
    });
    for (std::uint32_t sequence = 0; sequence < packets; sequence += 2)
        ledger.delivery(0, {0, 1, 2, 1, {1, sequence}, Bytes(1)});
    sender.join();
    const PacketCounts counts = ledger.totals().flows[0].packets;
    EXPECT_EQ(counts.delivered, packets / 2);
    EXPECT_EQ(counts.dropped(), packets / 2);
    EXPECT_EQ(counts.misdelivered, 0U);
}

} // namespace
} // namespace gr::mcdmac::traffic
