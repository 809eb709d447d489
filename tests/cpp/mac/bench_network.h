#pragma once

#include "common/random.h"
#include "mac/engine.h"
#include "mac/listener.h"
#include "scenario/profiles.h"

#include <gtest/gtest.h>

#include <functional>
#include <map>

namespace gr::mcdmac::mac {

Params usrp_params(Access access = Access::burst);
Params paper_params(); // with equal gain on all channels

// A packet whose content follows from its number, which it starts with if it is long enough.
Packet numbered_packet(NodeId to, std::uint32_t number, std::size_t bytes = 1000);

// Nodes on a bench, joined by links of set gains. Frames do not collide there, but a test can
// lose, repeat, delay or alter each one.
class BenchNetwork
{
public:
    struct Node : Output {
        void transmit(Burst burst) override;
        void deliver(Delivery delivery) override { delivered.push_back(std::move(delivery)); }
        void report(const Outcome& outcome) override { outcomes.push_back(outcome); }
        void granted(const Transmission& grant) override { grants.push_back(grant); }

        std::vector<Burst> sent(FrameType type) const;
        std::size_t count(TxStatus status) const;
        std::size_t count(DropReason reason) const;
        Nanos local(Nanos time) const;
        Nanos bench_time(Nanos local_time) const;

        BenchNetwork* network = nullptr;
        Params params;
        NodeId id = 0;
        Nanos clock_start = 0;
        double ppm = 0;
        std::vector<bool> busy; // what it senses
        std::unique_ptr<Listener> listener;
        std::unique_ptr<Engine> engine;
        int carriers = 0;
        Nanos transmitter_free = 0;

        std::vector<Burst> bursts; // in bench time
        std::vector<Delivery> delivered;
        std::vector<Outcome> outcomes;
        std::vector<Transmission> grants;
    };

    // The delays with which copies of a frame reach one node: none loses it.
    using Tamper = std::function<std::vector<Nanos>(NodeId to, FrameType, Reception&)>;

    explicit BenchNetwork(Params params, std::uint64_t seed = 1);

    Node& add(NodeId id, Nanos clock_start = 0, double ppm = 0);
    Node& add(NodeId id, const Params& params);
    void restart(NodeId id);
    void link(NodeId a, NodeId b, double gain); // SNR at P_max
    Node& operator[](NodeId id) { return d_nodes.at(id); }

    std::optional<DropReason> submit(NodeId from, Packet packet);
    void fill(NodeId from, NodeId to, int packets, std::size_t bytes = 1000);
    void inject(NodeId to, const Bytes& bytes, int channel = control_channel, double gain = 1000);
    void run_for(Nanos duration);
    Nanos now() const { return d_now; }

    Tamper tamper;
    std::vector<double> hidden_gain; // on each data channel

private:
    void carry(NodeId from, const Burst& burst);
    void carry_frame(Node& to, FrameType type, const BurstFrame& frame, double gain);
    void sense(Node& node);
    template <typename Report>
    void feed(Node& node, const Report& report);

    Params d_params;
    Random d_random;
    Nanos d_now = 0;
    std::map<NodeId, Node> d_nodes;
    std::map<std::pair<NodeId, NodeId>, double> d_gains;
    std::multimap<Nanos, std::function<void()>> d_agenda;
};

inline BenchNetwork::Tamper lose_all(FrameType lost)
{
    return [lost](NodeId, FrameType type, Reception&) {
        return std::vector<Nanos>(type == lost ? 0 : 1);
    };
}

constexpr double near_gain = 1e5;

// For what must hold with bursts and with cycles alike.
using EitherAccess = testing::TestWithParam<Access>;

} // namespace gr::mcdmac::mac
