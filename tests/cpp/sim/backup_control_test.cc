#include "simulation.h"

// Backup control channels. What was sent where is taken from the air, not from the nodes.
namespace gr::mcdmac::sim {
namespace {

constexpr Nanos slot = 200 * millisecond;

class ControlAir : public Watcher
{
public:
    struct Sent {
        std::size_t node;
        int channel;
        mac::FrameType type;
        Interval time;
    };

    void issued(std::size_t node, const mac::Burst& burst) override
    {
        sent.push_back({node, burst.frames.front().channel, burst.type, burst.time});
    }

    // The bursts that were on the air on a control channel at some moment of this time.
    int count(int number, Nanos from, Nanos until = never) const
    {
        return std::count_if(sent.begin(), sent.end(), [&](const Sent& each) {
            return each.channel == nth_control_channel(number) && each.time.end > from &&
                   each.time.start < until;
        });
    }

    // From then until the end of the next burst of this type that a node began.
    Nanos wait_for(mac::FrameType type, std::size_t node, Nanos from) const
    {
        for (const Sent& each : sent)
            if (each.type == type && each.node == node && each.time.start >= from)
                return each.time.end - from;
        return never;
    }

    std::vector<Sent> sent;
};

// The CCC is at 910.625 MHz, and four data channels leave room for the others.
std::string with_backups(int backups, const std::string& mac, double duration_s)
{
    return std::string("band: {data_channels: 4, backup_control_hz: [919.375e6") +
           (backups > 1 ? ", 918.125e6" : "") + "]}\nmac: {" + mac +
           "}\nduration_s: " + std::to_string(duration_s);
}

void add_user(Scenario& scenario, int number, Interval on, double snr_db,
              std::optional<std::array<double, 2>> position_m = {})
{
    PrimaryUserSpec& user = scenario.primary_users.emplace_back();
    user.channels = {nth_control_channel(number)};
    user.model = PrimaryUserSpec::Model::schedule;
    user.on = {on};
    user.snr_db = snr_db;
    user.position_m = position_m;
}

// A sender with two peers needs a handshake for every turn, so it cannot ride on a reservation.
Scenario needing_handshakes(const std::string& settings)
{
    return on_a_line(settings, {0, 150, -60}, {{1, 2}, {1, 3}});
}

struct Kind {
    const char* mac;
    bool is_keyed;
};
constexpr std::array<Kind, 5> kinds{{{"access: cycles", false},
                                     {"access: cycles, radios: 2", true},
                                     {"access: burst", true},
                                     {"access: burst, radios: 2", false},
                                     {"access: cycles, slot_sync: pps", false}}};

template <class Check>
void for_each_kind(int backups, double duration_s, const Check& check)
{
    for (const Kind& kind : kinds) {
        SCOPED_TRACE(kind.mac);
        Scenario scenario = needing_handshakes(with_backups(backups, kind.mac, duration_s));
        if (kind.is_keyed)
            scenario.mac.key = mac::Key{1};
        check(scenario);
    }
}

TEST(BackupControl, WithoutOneADrownedCccStopsTheNetwork)
{
    Scenario scenario = needing_handshakes("duration_s: 4");
    add_user(scenario, 0, {second, never}, 40);
    EXPECT_GT(longest_wait_s(simulate(scenario)), 2.5);
}

TEST(BackupControl, TrafficFlowsAgainSoonAfterTheCccIsDrowned)
{
    for_each_kind(1, 3, [](const Scenario& clean) {
        Nanos slowest = 0;
        for (const bool is_hidden : {false, true})
            for (Nanos start = 1400 * millisecond; start < 1600 * millisecond; start += slot / 4) {
                Scenario scenario = clean;
                // Only node 2 hears the hidden one.
                add_user(scenario, 0, {start, never}, 40,
                         is_hidden ? std::optional(std::array{152.0, 0.0}) : std::nullopt);
                ControlAir air;
                simulate(scenario, &air);
                EXPECT_EQ(air.count(1, 0, start), 0);
                EXPECT_EQ(air.count(0, start + 2 * slot), 0);
                // Node 2 can answer only an RTS that it has heard.
                const Nanos wait = air.wait_for(mac::FrameType::cts, 1, start + 10 * millisecond);
                EXPECT_LE(wait, 600 * millisecond) << is_hidden << " " << start;
                slowest = std::max(slowest, wait);
            }
        std::printf("the next handshake within %.2f s\n", to_seconds(slowest) + 0.01);
    });
}

TEST(BackupControl, AUserThatFramesWouldGetThroughIsLeftToo)
{
    for (const double snr_db : {-4, 3, 15})
        for (Nanos start = second; start < second + slot; start += 37 * millisecond) {
            Scenario scenario = needing_handshakes(with_backups(1, "", 2));
            add_user(scenario, 0, {start, never}, snr_db);
            ControlAir air;
            simulate(scenario, &air);
            EXPECT_EQ(air.count(0, start + (snr_db > 0 ? 30 * millisecond : slot + slot / 8)), 0);
            EXPECT_GT(air.count(1, start), 5);
        }
}

TEST(BackupControl, WithAllTakenNothingIsSentUntilOneIsFree)
{
    for_each_kind(1, 4, [](Scenario& scenario) {
        add_user(scenario, 0, {900 * millisecond, never}, 10);
        add_user(scenario, 1, {1500 * millisecond, 2900 * millisecond}, 10);
        ControlAir air;
        const Result result = simulate(scenario, &air);
        for (const ControlAir::Sent& each : air.sent)
            EXPECT_FALSE(each.time.end > 1620 * millisecond && each.time.start < 3 * second);
        EXPECT_LE(air.wait_for(mac::FrameType::res, 0, 2900 * millisecond), slot);
        // From the sensing period at 1.6 s to the one at 3 s.
        EXPECT_NEAR(to_seconds(result.totals.control.silent), 1.4, 0.01);
        EXPECT_EQ(result.totals.control.moves, 3U);
    });
}

TEST(BackupControl, TheNetworkReturnsOnceTheCccHasStayedFree)
{
    Scenario scenario = on_a_line(with_backups(2, "", 14), {0, 30}, {});
    add_user(scenario, 0, {second, 2 * second}, 10);
    ControlAir air;
    const Result result = simulate(scenario, &air);
    EXPECT_EQ(air.count(0, 1100 * millisecond, 11 * second), 0);
    EXPECT_EQ(air.count(1, 13 * second) + air.count(2, 3 * second), 0);
    EXPECT_GT(air.count(0, 13 * second), 2);
    EXPECT_EQ(result.totals.control.moves, 4U);
}

TEST(BackupControl, NewcomersAndRestartedNodesFindANetworkThatHasMoved)
{
    for_each_kind(1, 7, [](Scenario& scenario) {
        // The sender never hears the user.
        add_user(scenario, 0, {0, never}, 40, {{152, 0}});
        scenario.nodes[0].start_s = 2.13;
        scenario.nodes[0].restart_every_s = 2.5;
        ControlAir air;
        simulate(scenario, &air);
        for (const Nanos start : {2130 * millisecond, 4630 * millisecond}) {
            EXPECT_LE(air.wait_for(mac::FrameType::cts, 1, start), 2 * second) << start;
            EXPECT_EQ(air.count(0, start + second, start + 2 * second), 0) << start;
        }
    });
}

// Each is deaf where the other would move to, or stay.
TEST(BackupControl, NodesBesideDifferentUsersMeetOnAThirdChannel)
{
    for_each_kind(2, 4, [](Scenario& scenario) {
        scenario.nodes.pop_back();
        scenario.flows.pop_back();
        add_user(scenario, 0, {0, never}, 40, {{-2, 0}});
        add_user(scenario, 1, {0, never}, 40, {{152, 0}});
        ControlAir air;
        const Result result = simulate(scenario, &air);
        EXPECT_LE(longest_wait_s(result), 2);
        EXPECT_EQ(air.count(0, 2 * second) + air.count(1, 2 * second), 0);
    });
}

TEST(BackupControl, OnlyTheNeighboursOfAUsersHearerMoveAndTheChainHolds)
{
    Scenario scenario = on_a_line(with_backups(1, "", 6), {0, 180, 360, 540}, {});
    scenario.flows.push_back({1, 4, FlowSpec::Kind::constant, 20e3, 200, "", "", {2, 3}});
    add_user(scenario, 0, {2 * second, never}, 30, {{-2, 0}});
    const Result result = simulate(scenario);
    EXPECT_EQ(result.totals.control.nodes, (std::map<int, int>{{0, 2}, {1, 2}}));
    EXPECT_LE(longest_wait_s(result), 1);
    EXPECT_EQ(result.totals.flows[0].packets.dropped(), 0U);
}

TEST(BackupControl, NothingButAUserMovesANode)
{
    for (const std::string mac : {"access: cycles", "access: burst"}) {
        const std::string settings = with_backups(1, mac, 4);
        const std::string crowd = "\nplacement: {nodes: 16, flows: 16, diameter_m: ";
        std::vector<Scenario> scenarios{
            on_a_line(settings, {0}, {}), parse_scenario(settings + crowd + "60}"),
            parse_scenario(settings + crowd + "700}\nair: {fading_coherence_s: 0.05}"),
            on_a_line(settings + "\nair: {control_loss: 0.5}\nprimary_users: [{busy: 0.8}]",
                      {0, 30, 60}, {{1, 2}})};
        // Long broadcasts beside a pair that is mostly deaf, and nodes that are out of step.
        scenarios.back().flows.push_back({3, mac::broadcast_id, {}, 0, 1600, "", ""});
        for (NodeSpec& node : scenarios[2].nodes)
            node.start_s = 0.0731 * node.id;
        for (const Scenario& scenario : scenarios) {
            ControlAir air;
            const Result result = simulate(scenario, &air);
            EXPECT_GT(air.count(0, 0), 10);
            EXPECT_EQ(air.count(1, 0), 0) << mac << " " << scenario.nodes.size();
            EXPECT_EQ(result.totals.control.silent, 0);
        }
    }
}

TEST(BackupControl, ACrowdMovesAndCarriesAsMuchAsBefore)
{
    const std::string crowd = "\nplacement: {nodes: 20, diameter_m: 60}";
    const double before =
        simulate(parse_scenario("band: {data_channels: 4}\nduration_s: 6" + crowd)).goodput_bps();
    Scenario scenario = parse_scenario(with_backups(1, "", 6) + crowd);
    add_user(scenario, 0, {2050 * millisecond, never}, 60);
    const Result result = simulate(scenario);
    EXPECT_EQ(result.totals.control.moves, 20U);
    EXPECT_GE(result.goodput_bps(), 0.9 * before);
}

TEST(BackupControl, ThePapersTimingMovesBeforeItsSlottedUserIsOverlapped)
{
    const Result result =
        simulate(one_pair("profile: paper\nduration_s: 1.2\nband: {backup_control_hz: [2.401e9]}\n"
                          "primary_users: [{control_channels: [0], busy: 0.5}]",
                          50));
    const ChannelUse& ccc = result.channels.at(6);
    EXPECT_GT(ccc.primary_busy, 0);
    EXPECT_EQ(ccc.primary_overlap, 0);
    EXPECT_LE(longest_wait_s(result), 0.01);
}

} // namespace
} // namespace gr::mcdmac::sim
