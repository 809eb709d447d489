#include "loading.h"

namespace gr::mcdmac::testing {
namespace {

TEST(RealWorld, AScheduleIsSortedAndMerged)
{
    const std::vector<Interval> on =
        parse("primary_users: [{model: Schedule, on_s: [[2, 2.0001], [0.7, 900 ms], [0.5, 0.8]]}]")
            .primary_users.at(0)
            .on;
    ASSERT_EQ(on.size(), 2U);
    EXPECT_EQ(on[0].start, 500 * millisecond);
    EXPECT_EQ(on[0].end, 900 * millisecond);
    EXPECT_EQ(on[1].end - on[1].start, 100 * microsecond);
}

TEST(RealWorld, RecordingsAreInputsAndRefusedAtEventLevel)
{
    const ScratchFolder folder;
    const std::string meta =
        folder.write("a.sigmf-meta", R"({"global": {"core:datatype": "ci8"}})");
    const std::string data = folder.write("a.sigmf-data", "abcd");
    const std::string path = folder.write("s.yaml", R"(
nodes: [{id: 1}]
primary_users: [{model: recording, file: a.sigmf-meta}]
air: {noise_file: b.cu8})");
    Scenario scenario = load_scenario(path);
    EXPECT_EQ(scenario.inputs, (std::vector{path, folder.path("b.cu8"), meta, data}));

    const auto event_level_refusal = [&] {
        return message_of([&] { require_event_level(scenario); });
    };
    EXPECT_TRUE(
        mentions(event_level_refusal(), {"primary_users[0].model", "loopback", "schedule"}));
    scenario.primary_users.clear();
    EXPECT_TRUE(mentions(event_level_refusal(), {"air.noise_file", "loopback"}));
}

TEST(RealWorld, MistakesAreNamed)
{
    expect_refused({
        {"primary_users: [{model: schedule}]", {"on_s", "missing"}},
        {"primary_users: [{on_s: [[0, 1]]}]", {"on_s", "model: schedule"}},
        {"primary_users: [{model: schedule, on_s: [0.5, 0.9]}]", {"on_s[0]", "[[0.5, 0.9]]"}},
        {"primary_users: [{model: schedule, on_s: [[2, 1]]}]", {"on_s[0][1]", "later"}},
        {"primary_users: [{model: schedule, on_s: [], busy: 1}]", {"busy", "slotted"}},
        {"primary_users: [{model: recording}]", {"file", "missing"}},
        {"primary_users: [{file: a}]", {"file", "model: recording"}},
        {"air: {noise_file: {stretch_s: [0, 1]}}", {"path", "missing"}},
        {"nodes: [{id: 1, impulse_db: 30}]", {"impulse_db", "impulse_rate_hz"}},
        {"nodes: [{id: 1, impulse_rate_hz: 1000, impulse_s: 2 ms}]", {"all of the time"}},
        {"nodes: [{id: 1, phase_noise_hz: -1}]", {"phase_noise_hz", "10 kHz"}},
    });
}

} // namespace
} // namespace gr::mcdmac::testing
