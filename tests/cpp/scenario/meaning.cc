// Defaults that depend on other keys, and settings that cannot work.
#include "loading.h"

#include <gnuradio/mcdmac/settings.h>

#include <cmath>

namespace gr::mcdmac::testing {
namespace {

const std::string two_nodes = "nodes: [{id: 1}, {id: 2}]\n";

TEST(Band, ChannelsFollowTheCentreOnTheGrid)
{
    const Band band = parse("band: {center_hz: 2450M, sample_rate_hz: 40M, channel_width_hz: 4M,"
                            " data_channels: 7}")
                          .band;
    EXPECT_EQ(band.control_hz, 2436e6);
    EXPECT_EQ(band.data_hz,
              (std::vector<double>{2440e6, 2444e6, 2448e6, 2452e6, 2456e6, 2460e6, 2464e6}));
}

TEST(Band, DefaultChannelsKeepClearOfStatedOnes)
{
    EXPECT_EQ(parse("band: {control_hz: 911.875M, data_channels: 2}").band.data_hz,
              (std::vector<double>{910.625e6, 913.125e6}));
    EXPECT_EQ(parse("band: {data_channels: [911M]}").band.control_hz, 913.125e6);
    EXPECT_EQ(parse("band: {sample_rate_hz: 6.25M}").band.data_hz.size(), 3);
    EXPECT_EQ(parse("band: {control_hz: 433M, data_channels: 8}\nmac: {radios: 2}").band.data_hz[0],
              910.625e6);
}

TEST(Band, ThePaperProfileHasNearlyEqualGainsForAnyCount)
{
    for (const std::size_t count : {1, 6, 7, 64}) {
        const Band band =
            parse("profile: paper", {"band.data_channels=" + std::to_string(count)}).band;
        EXPECT_EQ(band.control_hz, 2.4e9);
        ASSERT_EQ(band.data_hz.size(), count);
        for (const double channel_hz : band.data_hz)
            EXPECT_NEAR(std::pow(band.control_hz / channel_hz, 4), 1.0051, 0.0051); // equation 3
    }
}

TEST(Duration, OnlyARunOfFilesHasNoLimit)
{
    const std::string file = "flows:\n- {from: 1, to: 2, file: a}\n";
    EXPECT_EQ(run_duration_s(parse(file)), std::nullopt);
    EXPECT_EQ(run_duration_s(parse(file + "duration_s: 7")), 7);
    EXPECT_EQ(run_duration_s(parse(file + "- {from: 2, to: 1, load: 1000}")), 5);
}

TEST(Impossible, SettingsAreRefusedWithWhatIsAllowed)
{
    expect_refused({
        {"band:\n  data_channels:\n  - 915e6\n  - 916e6", {"line 4", "overlaps", "1.25 MHz"}},
        {"band: {control_hz: 915M, data_channels: [915M]}", {"overlaps the control"}},
        {"band: {data_channels: [921M]}", {"outside", "909.375 MHz to 920.625 MHz"}},
        {"band: {control_hz: 433M}", {"band.control_hz", "outside", "radios"}},
        {"band: {backup_control_hz: [921M]}", {"band.backup_control_hz[0]", "outside"}},
        {"band: {backup_control_hz: [919.375M, 919.375M]}", {"hz[1]", "overlaps the control"}},
        {"band: {backup_control_hz: [915M], control_hz: 915.5M}",
         {"hz[0]", "overlaps the control"}},
        {"band: {backup_control_hz: [915M], data_channels: [915M]}",
         {"hz[0]", "overlaps the data"}},
        {"band: {backup_control_hz: [919.375M], data_channels: 7}", {"at most 6", "backups"}},
        {"band: {backup_control_hz: [1G, 2G, 3G, 4G, 5G, 6G, 7G, 8G]}", {"backup_control_hz", "7"}},
        {"band: {backup_control_hz: [919.375M], control_hz: 433M}\nmac: {radios: 2}",
         {"band.control_hz", "outside", "with backups"}},
        {"primary_users: [{control_channels: [1]}]", {"control_channels[0]", "0"}},
        {"band: {data_channels: 8}", {"band.data_channels", "at most 7"}},
        {"band: {sample_rate_hz: 1M}", {"no room", "sample_rate_hz"}},
        {"band: {center_hz: 2M}", {"near 0 Hz"}},
        {"band: {center_hz: 915}", {"center_hz", "1 MHz to 100 GHz"}},
        {"mac: {slot_s: 0.02}", {"mac.slot_s", "too short"}},
        {"mac: {turnaround_s: 0.1}", {"mac.slot_s", "too short", "turnaround_s"}},
        {"mac: {max_transmission_s: 1 ms}", {"mac.max_transmission_s", "too short"}},
        {"air: {fading_coherence_s: 1 ms}", {"air.fading_coherence_s", "too short"}},
        {"mac: {min_window: 8, max_window: 4}", {"max_window", "8"}},
        {"mac: {rates: [11M]}", {"mac.rates[0]", "qam64-3/4"}},
        {"mac: {rates: []}", {"mac.rates", "0 items"}},
        {"mac: {radios: 1.5}", {"whole number from 1 to 2"}},
        {"duration_s: .nan", {"duration_s"}},
        {"duration_s: nan", {"duration_s"}},
        {"duration_s: inf", {"duration_s"}},
        {"duration_s: 1e999", {"duration_s"}},
        {"seed: -1", {"seed"}},
        {"air: {channel_loss_db: [1, 2]}", {"each of the 6"}},
        {"primary_users: [{channels: [6]}]", {"channels[0]", "0 to 5"}},
        {"primary_users: [{busy: 50}]", {"busy", "0 to 1"}},
        {"nodes: [{id: 1}, {id: 1}]", {"nodes[1].id", "repeated"}},
        {"nodes: [{id: 1, position_m: [1, 2, 3]}]", {"position_m", "exactly 2"}},
        {"nodes: [{position_m: [1, 2]}]", {"'id'", "missing"}},
        {two_nodes + "flows: [{from: 1, to: 3}]", {"flows[0].to", "1, 2"}},
        {two_nodes + "flows: [{from: 1, to: 1}]", {"other than the sender"}},
        {"flows: [{from: 1, to: 2, file: a, load: 5}]", {"not both"}},
        {"flows: [{from: 1, to: 2, save_as: a}]", {"save_as", "has a file"}},
        {"flows: [{from: 1, to: broadcast, file: a}]", {"name a node"}},
        {two_nodes + "placement: {nodes: 4}", {"beside placement"}},
        {"placement: {nodes: 2, diameter_m: 1000 km}", {"smaller diameter_m"}},
    });
    EXPECT_TRUE(mentions(message_of([] { parse_scenario("seed: 1"); }), {"nodes", "missing"}));
}

TEST(Impossible, BlocksRefuseWhatOnlyTheEventLevelAirHas)
{
    for (const auto& [text, key] : {std::pair{"profile: paper", "profile"},
                                    {"mac: {protocol: moar}", "mac.protocol"},
                                    {"mac: {turnaround_s: 10 us}", "mac.turnaround_s"},
                                    {"band: {sample_rate_hz: 12500017}", "sample_rate_hz"},
                                    {"air: {data_loss: 0.1}", "air.data_loss"},
                                    {"air: {cutoff: true}", "air.cutoff"},
                                    {"placement: {nodes: 65}", "64"}}) {
        EXPECT_EQ(refusal(text), "");
        EXPECT_TRUE(mentions(message_of([yaml = text] { settings::from_text(yaml); }), {key}));
    }
    EXPECT_EQ(settings::from_text("", {"band.center_hz=2.45 GHz"}).control_hz(), 2445.625e6);
}

std::string repeated(const std::string& part, int count)
{
    std::string text;
    while (count-- > 0)
        text += part;
    return text;
}

TEST(Limits, AreRefusedByName)
{
    std::string aliases = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n";
    for (int level = 1; level < 20; ++level)
        aliases += "a" + std::to_string(level) + ": &a" + std::to_string(level) + " [" +
                   repeated("*a" + std::to_string(level - 1) + ", ", 9) + "]\n";
    expect_refused({
        {aliases, {"too many values", "alias"}},
        {"a: &a " + std::string(100'000, 'x') + "\nb: [" + repeated("*a, ", 1000) + "]", {"alias"}},
        {"a: &a [*a]", {"its own anchor"}},
        {repeated("[", 100'000), {"nesting", "32"}},
        {repeated("- ", 40) + "1", {"nesting", "32"}},
        {std::string((2 << 20) + 1, '#'), {"too large"}},
        {"nodes: [" + repeated("{}, ", 2001) + "]", {"limit of 2000"}},
        {"band: {data_channels: 65}", {"1 to 64"}},
        {"flows: [" + repeated("{from: 1, to: 2}, ", 256) + "]", {"flows[255]", "limit is 255"}},
        {"flows: [{from: 1, to: 2, packet_bytes: 9001}]", {"1 to 9000"}},
    });
    EXPECT_TRUE(mentions(message_of([] { load_scenario("/dev/zero"); }), {"too large"}));
}

class ScenarioFiles : public ::testing::Test
{
protected:
    Scenario load(const std::string& text) const
    {
        return load_scenario(folder.write("s.yaml", two_nodes + text));
    }
    std::string refusal_of(const std::string& text) const
    {
        return message_of([&] { load(text); });
    }

    ScratchFolder folder;
};

TEST_F(ScenarioFiles, NoOutputMayReplaceAnInputUnderAnyName)
{
    folder.write("in", "data");
    folder.write("key", std::string(32, 'k'));
    std::filesystem::create_symlink("in", folder.path("soft"));
    std::filesystem::create_hard_link(folder.path("in"), folder.path("hard"));
    const std::string flow = "mac: {key_file: key}\nflows:\n- {from: 1, to: 2, file: in, save_as: ";
    for (const char* name : {"in", "./in", "new/../in", "soft", "hard", "s.yaml", "key"})
        EXPECT_TRUE(mentions(refusal_of(flow + name + "}"), {"line 4", "overwrite the input"}));
    EXPECT_TRUE(mentions(refusal_of(flow + "out}\n- {from: 2, to: 1, file: in, save_as: ./out}"),
                         {"flows[1].save_as", "output of flows[0]"}));
    EXPECT_EQ(refusal_of(flow + "out}"), "");
}

TEST_F(ScenarioFiles, AFlowsFileMustBeThereAndWithinTheLimit)
{
    std::filesystem::resize_file(folder.write("huge", ""), (1 << 30) + 1);
    for (const auto& [name, cause] :
         {std::pair{"absent", "No such file"}, {".", "not a regular file"}, {"huge", "too large"}})
        EXPECT_TRUE(
            mentions(refusal_of("flows: [{from: 1, to: 2, file: " + std::string(name) + "}]"),
                     {"flows[0].file", cause}));
}

TEST_F(ScenarioFiles, AKeyIsRawOrHexadecimalAndIsNeverQuoted)
{
    mac::Key expected;
    expected.fill(0xab);
    for (const std::string& file : {std::string(32, '\xab'), repeated("ab", 32) + "\n",
                                    "\xef\xbb\xbf" + repeated("AB ", 32) + "\r\n"}) {
        folder.write("key", file);
        EXPECT_EQ(load("mac: {key_file: key}").mac.key, expected);
    }
    folder.write("key", "secret");
    const std::string message = refusal_of("mac: {key_file: key}");
    EXPECT_TRUE(mentions(message, {"mac.key_file", "32 bytes"}));
    EXPECT_FALSE(mentions(message, {"secret"}));
}

} // namespace
} // namespace gr::mcdmac::testing
