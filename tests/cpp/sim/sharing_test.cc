#include "simulation.h"

namespace gr::mcdmac::sim {
namespace {

// Both profiles, each for as long as it needs to settle.
class Sharing : public testing::TestWithParam<const char*>
{
protected:
    static Result run(const std::string& more, const std::vector<double>& places_m,
                      const std::vector<std::pair<int, int>>& flows)
    {
        return simulate(on_a_line(GetParam() + ("\n" + more), places_m, flows));
    }
};

INSTANTIATE_TEST_SUITE_P(Profiles, Sharing,
                         testing::Values("profile: paper\nduration_s: 2", "duration_s: 40",
                                         "duration_s: 40\nmac: {access: burst}",
                                         "duration_s: 40\nmac: {access: burst, radios: 2}",
                                         "duration_s: 40\nmac: {radios: 2}"));

TEST_P(Sharing, TwoPairsThatHearEachOtherFromAfarUseOneChannelAtOnce)
{
    const Result result = run("band: {data_channels: 1}", {0, 15, 200, 215}, {{1, 2}, {3, 4}});
    const double airtime_s = result.totals.flows[0].airtime_s + result.totals.flows[1].airtime_s;
    EXPECT_GT(airtime_s, 1.1 * to_seconds(result.duration));
    EXPECT_GT(std::min(result.goodput_bps(0), result.goodput_bps(1)), 0.4 * result.goodput_bps());
}

TEST_P(Sharing, AHiddenSenderStarvesNoOther)
{
    const double alone_bps = run("", {0, 140}, {{1, 2}}).goodput_bps();
    const Result result = run("", {0, 140, 280}, {{1, 2}, {3, 2}});
    EXPECT_GT(result.goodput_bps(0), 0.25 * alone_bps);
    EXPECT_GT(result.goodput_bps(1), 0.25 * alone_bps);
}

TEST_P(Sharing, FourPairsShareAirtimeFairly)
{
    const Result result = run("", {0, 30, 5, 45, 10, 60, 15, 75}, {{1, 2}, {3, 4}, {5, 6}, {7, 8}});
    double sum = 0;
    for (const traffic::FlowTotals& flow : result.totals.flows)
        sum += flow.airtime_s;
    EXPECT_GE(jain_of_airtime(result), 0.9);
    EXPECT_GT(sum, 0.5 * to_seconds(result.duration));
}

} // namespace
} // namespace gr::mcdmac::sim
