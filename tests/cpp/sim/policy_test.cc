#include "mac/policy/user_policy.h"
#include "simulation.h"

namespace gr::mcdmac::sim {
namespace {

Scenario with_rules(Scenario scenario, const policy& rules)
{
    scenario.mac.make_policy =
        std::make_shared<const policy_factory>([rules](int) { return rules; });
    return scenario;
}

std::string report_of(const Scenario& scenario)
{
    traffic::ScenarioRun run(scenario);
    EventAir air(run);
    air.run_until();
    return run.report(air.now(), air.facts());
}

std::string policy_failure(const Scenario& scenario, Watcher* watcher = nullptr)
{
    try {
        simulate(scenario, watcher);
    } catch (const mac::PolicyError& error) {
        return error.what();
    }
    return "none";
}

bool says(const std::string& message, const char* part)
{
    return message.find(part) != std::string::npos;
}

// The lowest rate on one channel, at this power.
policy on_one_channel(std::size_t channel, double power)
{
    return {[=](const allocation_request& request) {
                allocation answer{0, 0, {}};
                answer.channels.resize(request.problem.channels.size());
                if (request.problem.channels[channel].gain > 0)
                    answer.channels[channel] = {0, request.problem.rates[0].bps, power};
                return answer;
            },
            nullptr, nullptr, nullptr};
}

class Policy : public testing::TestWithParam<const char*>
{
protected:
    static Scenario pair(const std::string& more = "")
    {
        return one_pair(std::string("duration_s: 1.5\n") + GetParam() + "\n" + more, 30);
    }

    static std::string failure_of(const policy& rules, const std::string& more = "")
    {
        struct : Watcher {
            void issued(std::size_t, const mac::Burst& burst) override
            {
                EXPECT_EQ(burst.frames.front().channel, control_channel);
            }
        } nothing_on_data_channels;
        return policy_failure(with_rules(pair(more), rules), &nothing_on_data_channels);
    }
};

INSTANTIATE_TEST_SUITE_P(Access, Policy,
                         testing::Values("mac: {access: cycles}", "mac: {access: burst}"));

constexpr const char* user_on_channel_1 =
    "primary_users: [{channels: [1], model: schedule, on_s: [[0, 9]], snr_db: 10}]";

TEST_P(Policy, TheBuiltInAnswersChangeNothing)
{
    std::array<int, 3> calls{};
    const auto echo = [](int& count) {
        return [&count](const auto& request) {
            ++count;
            return request.built_in;
        };
    };
    // The far pair leaves channels unused, and needs the problem without margins.
    for (const std::vector<double>& places_m :
         {std::vector<double>{0, 30, 60, 200}, std::vector<double>{0, 240, 2000, 2170}}) {
        const Scenario scenario =
            on_a_line(std::string(GetParam()) + "\nduration_s: 3\nprimary_users: [{model: markov, "
                                                "busy: 0.3, mean_busy_s: 0.3, snr_db: 3}]",
                      places_m, {{1, 2}, {3, 4}, {4, 3}});
        const policy rules{echo(calls[0]), echo(calls[1]), echo(calls[2]), nullptr};
        EXPECT_EQ(report_of(with_rules(scenario, rules)), report_of(scenario));
    }
    EXPECT_GT(*std::min_element(calls.begin(), calls.end()), 10);
}

TEST_P(Policy, BothEndsKeepToTheChosenChannelAndTheSenderToItsPower)
{
    struct : Watcher {
        void issued(std::size_t node, const mac::Burst& burst) override
        {
            if (node == 0 && burst.type == mac::FrameType::data) {
                EXPECT_NEAR(burst.frames.front().power, 0.25, 0.001);
            }
        }
    } powers;
    const Result result = simulate(with_rules(pair(), on_one_channel(4, 0.25)), &powers);
    for (std::size_t channel = 0; channel < result.channels.size(); ++channel)
        EXPECT_EQ(result.channels[channel].airtime > 0, channel == 4) << channel;
    EXPECT_GT(result.goodput_bps(), 1e5);
}

TEST_P(Policy, ChoosingNothingSendsNothing)
{
    const Result result = simulate(with_rules(pair(user_on_channel_1), on_one_channel(1, 1)));
    EXPECT_GT(result.sent(mac::FrameType::cts), 0);
    for (const ChannelUse& channel : result.channels)
        EXPECT_EQ(channel.airtime, 0);
}

TEST_P(Policy, AWrongAllocationStopsTheNodeBeforeAnyDataIsSent)
{
    const auto failure = [](const std::vector<allocation::channel>& uses, std::size_t count = 6) {
        policy rules;
        rules.allocate = [=](const allocation_request& request) {
            allocation answer{0, 0, uses};
            for (allocation::channel& use : answer.channels)
                use.rate_bps *= request.problem.rates[0].bps;
            answer.channels.resize(count);
            return answer;
        };
        return failure_of(rules, user_on_channel_1);
    };
    EXPECT_PRED2(says, failure({{}, {0, 1, 0.1}}), "channel 1 is closed");
    EXPECT_PRED2(says, failure({{0, 1, 1.01}}), "power 1.01, over its max_power of 1");
    EXPECT_PRED2(says, failure({{0, 1, 0.6}, {}, {0, 1, 0.6}}), "add up to 1.2");
    EXPECT_PRED2(says, failure({{0, 1, NAN}}), "power nan");
    EXPECT_PRED2(says, failure({{0, 1, -0.1}}), "power -0.1");
    EXPECT_PRED2(says, failure({{0, 1, 0}}), "a rate but no power");
    EXPECT_PRED2(says, failure({{0, 1.1, 0.1}}), "which is none of 0, ");
    EXPECT_PRED2(says, failure({}, 5), "the policy: allocate() on node 2 at 0.2");
}

TEST_P(Policy, ADetectorClosesChannelsButOpensNone)
{
    policy rules;
    rules.sense = [](const sensing_request&) {
        return std::vector<bool>{false, false, false, true, false, false};
    };
    const Result result = simulate(with_rules(pair(user_on_channel_1), rules));
    for (std::size_t channel = 0; channel < result.channels.size(); ++channel)
        EXPECT_EQ(result.channels[channel].airtime == 0, channel == 1 || channel == 3) << channel;
}

TEST_P(Policy, TheHistoryFollowsTheUser)
{
    allocation_request last;
    policy rules;
    rules.allocate = [&](const allocation_request& request) { return (last = request).built_in; };
    simulate(with_rules(pair("primary_users: [{channels: [2], model: schedule, on_s: [[0.4, 0.8]], "
                             "snr_db: 10}]"),
                        rules));
    EXPECT_NEAR(last.channels[2].busy_s, 0.4, 0.03);
    EXPECT_NEAR(last.channels[2].idle_s, last.time_s - 0.8, 0.2);
    EXPECT_EQ(last.channels[2].arrivals, 1U);
    EXPECT_EQ(last.channels[0].busy_s, 0);
}

TEST_P(Policy, TheBackoffDelaysTheFirstRts)
{
    struct FirstRts : Watcher {
        void issued(std::size_t, const mac::Burst& burst) override
        {
            if (burst.type == mac::FrameType::rts)
                time = std::min(time, burst.time.start);
        }
        Nanos time = never;
    };
    double slot_s = 0;
    const auto first_rts_s = [&](double slots) {
        policy rules;
        rules.backoff = [&](const backoff_request& request) {
            slot_s = request.slot_s;
            return request.node == 1 ? slots : 1000;
        };
        FirstRts first;
        simulate(with_rules(pair(), rules), &first);
        return to_seconds(first.time);
    };
    const double later_s = first_rts_s(7) - first_rts_s(2);
    EXPECT_NEAR(later_s, 5 * slot_s, 1e-4);
    EXPECT_GT(first_rts_s(60), 60 * slot_s); // longer than a slot
    EXPECT_LT(first_rts_s(60), 1.5);
}

TEST_P(Policy, OtherWrongAnswersAndExceptionsAreNamed)
{
    policy rules;
    rules.locate = [](const std::string& rule) { return "mine.cc, " + rule; };
    rules.backoff = [](const backoff_request&) { return -1.0; };
    EXPECT_PRED2(says, failure_of(rules),
                 "mine.cc, backoff: backoff() on node 1 at 0.000 s: the answer is -1;");
    rules.backoff = nullptr;
    rules.sense = [](const sensing_request&) { return std::vector<bool>(7); };
    EXPECT_PRED2(says, failure_of(rules), "has 7 channels, but the band has 6");
    rules.sense = [](const sensing_request&) -> std::vector<bool> { throw std::range_error("no"); };
    EXPECT_PRED2(says, failure_of(rules), " s: no");
}

TEST(PolicyBesideOthers, ANeighboursCapIsEnforced)
{
    policy rules;
    rules.allocate = [](const allocation_request& request) {
        allocation answer = request.built_in;
        for (std::size_t channel = 0; channel < answer.channels.size(); ++channel)
            if (answer.channels[channel].rate >= 0 &&
                request.problem.channels[channel].max_power < 1)
                answer.channels[channel].power = 1.01 * request.problem.channels[channel].max_power;
        return answer;
    };
    const Scenario scenario =
        on_a_line("duration_s: 3\nband: {data_channels: 1}", {0, 15, 200, 215}, {{1, 2}, {3, 4}});
    EXPECT_PRED2(says, policy_failure(with_rules(scenario, rules)), "its max_power of 0.");
}

} // namespace
} // namespace gr::mcdmac::sim
