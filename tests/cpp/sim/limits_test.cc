#include "mac/frames/codec.h"
#include "mac/timing/schedule.h"
#include "scenario/profiles.h"
#include "simulation.h"

namespace gr::mcdmac::sim {
namespace {

// Checks every transmission against its own record of what each node has sensed and overheard.
// The nodes' clocks must agree.
class Auditor : public Watcher
{
public:
    explicit Auditor(const Scenario& scenario)
        : d_params(mac_params(scenario)), d_nodes(scenario.nodes.size())
    {
    }

    int grants = 0;
    int capped_channels = 0;

private:
    struct Overheard {
        double gain;
        Nanos until;
        mac::Grant grant;
    };
    struct Knowledge {
        Nanos now = 0;
        mac::SensingWindow window;
        std::map<mac::NodeId, Overheard> overheard;
        mac::Transmission granted;
    };

    static std::size_t index_of(mac::NodeId id) { return id - 1; }

    void sensed(std::size_t node, const mac::SensingWindow& window) override
    {
        d_nodes[node].window = window;
    }

    void received(std::size_t node, const mac::Reception& reception) override
    {
        const Nanos now = d_nodes[node].now = reception.signal.time.end;
        const mac::Frame* frame = reception.parsed.get();
        if (!frame || index_of(frame->to) == node)
            return;
        const auto note = [&](const mac::Grant& grant, const mac::Schedule& schedule) {
            d_nodes[node].overheard[frame->from] = {reception.signal.power, schedule.end(), grant};
        };
        const auto* cts = std::get_if<mac::Cts>(&frame->body);
        if (cts && cts->verdict == mac::CtsVerdict::granted)
            note(cts->grant, mac::Schedule::after_cts(d_params, cts->grant, now));
        if (const auto* res = std::get_if<mac::Res>(&frame->body))
            note(res->grant, mac::Schedule(d_params, res->grant, now));
    }

    // Equation 5.
    double cap(const Knowledge& node, int channel) const
    {
        const double on_channel = std::pow(d_params.control_hz / d_params.data_hz[channel], 4);
        double least = 1;
        for (const auto& [from, heard] : node.overheard)
            for (const mac::GrantedChannel& held : heard.grant.channels)
                if (held.channel == channel && heard.until > node.now)
                    least = std::min(least,
                                     d_params.tolerated_interference / (heard.gain * on_channel));
        return least;
    }

    void check_caps(std::size_t node, const mac::Grant& grant)
    {
        for (const mac::GrantedChannel& use : grant.channels) {
            const double limit = cap(d_nodes[node], use.channel);
            capped_channels += limit < 1;
            EXPECT_LE(use.power, limit * (1 + 1e-6));
        }
    }

    void granted(std::size_t node, const mac::Transmission& transmission) override
    {
        ++grants;
        d_nodes[node].granted = transmission;
        check_caps(node, transmission.grant);
        const Nanos length = transmission.time.end - transmission.time.start;
        EXPECT_LE(length, d_params.coherence_time);
        // Equation 7 gives 4 ms, but always allows one packet.
        const bool one_packet =
            transmission.grant.rounds == 1 &&
            transmission.rate_bps * to_seconds(transmission.grant.data_time) < 8100;
        if (d_params.max_transmission || !one_packet) {
            EXPECT_LE(length,
                      d_params.max_transmission ? d_params.max_transmission : 4 * millisecond);
        }
    }

    void issued(std::size_t node, const mac::Burst& burst) override
    {
        const Nanos slot_start = burst.time.start / d_params.slot * d_params.slot;
        EXPECT_GE(burst.time.start, slot_start + d_params.sensing - d_params.guard);
        EXPECT_LE(burst.time.end, slot_start + d_params.slot);

        // The ACKs will go at the powers that the CTS names.
        if (burst.type == mac::FrameType::cts)
            check_caps(
                node,
                std::get<mac::Cts>(mac::parse_frame(burst.frames[0].bytes).value().body).grant);

        std::map<int, double> powers;
        for (const mac::BurstFrame& frame : burst.frames)
            powers[frame.channel] = std::max(powers[frame.channel], frame.power);
        double total = 0;
        for (const auto& [channel, power] : powers) {
            total += power;
            if (channel != control_channel)
                check_data_channel(node, burst, channel, power, slot_start);
        }
        EXPECT_LE(total, 1 + 1e-9);
    }

    void check_data_channel(std::size_t node, const mac::Burst& burst, int channel, double power,
                            Nanos slot_start)
    {
        for (const std::size_t end : {node, index_of(burst.to)}) {
            const mac::SensingWindow& window = d_nodes[end].window;
            ASSERT_GE(window.time.start, slot_start);
            EXPECT_FALSE(window.busy[channel]);
        }
        const bool is_ack = burst.type == mac::FrameType::ack;
        const mac::Transmission& granted = d_nodes[is_ack ? index_of(burst.to) : node].granted;
        EXPECT_LE(burst.time.end, granted.time.end);
        EXPECT_TRUE(std::any_of(
            granted.grant.channels.begin(), granted.grant.channels.end(),
            [&](const auto& use) { return use.channel == channel && power <= use.power; }));
    }

    mac::Params d_params;
    std::vector<Knowledge> d_nodes;
};

Scenario random_network(std::uint64_t seed)
{
    Random random(seed);
    const auto one_of = [&](const std::vector<std::string>& values) {
        return values[random.below(values.size())];
    };
    const bool paper = seed % 2;
    LoadOptions options;
    options.overrides = {"seed=" + std::to_string(seed),
                         "placement.flows=" + one_of({"4", "12", "24"}),
                         "placement.diameter_m=" + one_of({"100", "250", "600"}),
                         "mac.protocol=" + one_of({"mcd", "mcd", "moar", "ommac"}),
                         "mac.radios=" + one_of({"1", "2"}),
                         "mac.ack=" + one_of({"block", "packet"}),
                         "mac.tolerated_interference=" + one_of({"0.1", "2"}),
                         "air.control_loss=" + one_of({"0", "0.1"})};
    if (random.chance(0.25))
        options.overrides.emplace_back(paper ? "air.fading_coherence_s=0.003"
                                             : "air.fading_coherence_s=0.05");
    if (!paper && random.chance(0.5))
        options.overrides.emplace_back("mac.max_transmission_s=0.04");
    return parse_scenario(
        std::string(paper ? "profile: paper\nduration_s: 0.2\nmac: {slot_s: 0.02}"
                          : "duration_s: 3\nmac: {access: burst, queue_packets: 256}") +
            "\nplacement: {nodes: 16}\nair: {missed_detection: 0.1, false_detection: 0.1}\n"
            "primary_users: [{channels: all, busy: 0.3}]",
        options);
}

TEST(Limits, NoTransmissionInARandomNetworkBreaksOne)
{
    int grants = 0;
    int capped_channels = 0;
    for (std::uint64_t seed = 1; seed <= 100 && !HasFailure(); ++seed) {
        SCOPED_TRACE(seed);
        const Scenario scenario = random_network(seed);
        Auditor auditor(scenario);
        simulate(scenario, &auditor);
        grants += auditor.grants;
        capped_channels += auditor.capped_channels;
    }
    EXPECT_GT(grants, 3000);
    EXPECT_GT(capped_channels, 100);
    std::printf("%d grants, with %d channels under a cap\n", grants, capped_channels);
}

} // namespace
} // namespace gr::mcdmac::sim
