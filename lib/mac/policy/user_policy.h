#pragma once

#include "common/random.h"
#include "mac/spectrum/allocation.h"

#include <gnuradio/mcdmac/policy.h>

#include <stdexcept>

namespace gr::mcdmac::mac {

class Station;

// A user's rule failed or answered wrongly. The engine that threw it must not be used again.
struct PolicyError : std::runtime_error {
    using std::runtime_error::runtime_error;
};

// Asks a node's own rules, and checks their answers. An answer that equals the built-in one leaves
// the MAC exactly as it would be without them.
class UserPolicy final : public AllocationPolicy
{
public:
    // The station must outlive it.
    UserPolicy(Station& station, std::uint64_t seed);

    bool allocates() const { return static_cast<bool>(d_rules->allocate); }
    Choice choose(Purpose purpose, NodeId peer, Nanos now,
                  const allocation_problem& problem) override;
    // What the allocation rule is told of the traffic.
    std::function<std::size_t(NodeId)> backlog_to;
    std::size_t backlog_of_requester = 0;

    // After a time in which no node sent: the built-in verdict, and each power over its floor.
    void sense(ChannelSet busy, const std::vector<float>& power);
    // The built-in verdict at any other time.
    void revise(ChannelSet busy);
    // What the rule closes, besides all that the built-in detector does.
    ChannelSet closed() const { return d_closed; }

    // None where the built-in wait serves.
    std::optional<Nanos> backoff(Nanos built_in, int window, int timeouts, int links_ahead);

private:
    // None if it came too late.
    template <typename Request, typename Answer>
    std::optional<Answer> ask(std::function<Answer(const Request&)> policy::*rule, const char* name,
                              Request request);
    void note_verdict(ChannelSet busy);
    void ask_sense(bool repeated);

    Station& d_station;
    std::shared_ptr<const policy> d_rules;
    Random d_random;
    std::vector<allocation_request::history> d_history;
    std::optional<Nanos> d_verdict_at;
    ChannelSet d_busy = 0;
    ChannelSet d_closed = 0;
    std::vector<double> d_power;
};

} // namespace gr::mcdmac::mac
