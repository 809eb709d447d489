#include "mac/policy/user_policy.h"

#include "common/deadline.h"
#include "mac/policy/answers.h"
#include "mac/station.h"

#include <algorithm>
#include <cstdio>
#include <utility>

namespace gr::mcdmac::mac {
namespace {

// For a busy channel, from a detector that tells no powers.
constexpr double unmeasured_user_power = 10;

std::string failure_message(const policy& rules, const char* name, const policy_request& request,
                            const char* cause)
{
    std::array<char, 96> when{};
    std::snprintf(when.data(), when.size(), ": %s() on node %d at %.3f s: ", name, request.node,
                  request.time_s);
    return (rules.locate ? rules.locate(name) : "the policy") + when.data() + cause;
}

} // namespace

UserPolicy::UserPolicy(Station& station, std::uint64_t seed)
    : d_station(station),
      d_rules(std::make_shared<const policy>((*station.params.make_policy)(station.id))),
      d_random(seed)
{
    for (const double center_hz : station.params.data_hz)
        d_history.push_back({center_hz});
}

template <typename Request, typename Answer>
std::optional<Answer> UserPolicy::ask(std::function<Answer(const Request&)> policy::*rule,
                                      const char* name, Request request)
{
    request.node = d_station.id;
    request.time_s = to_seconds(d_station.now - d_station.started_at);
    request.random = d_random.uniform();
    const auto answer = std::make_shared<Answer>();
    auto job = [rules = d_rules, rule, name, request = std::move(request), answer] {
        try {
            *answer = checked_answer(request, ((*rules).*rule)(request));
        } catch (const std::exception& error) {
            throw PolicyError(failure_message(*rules, name, request, error.what()));
        }
    };
    Deadline* deadline = d_station.params.policy_deadline.get();
    if (!deadline) {
        job();
    } else if (!deadline->meet(std::move(job), d_station.now)) {
        ++d_station.counters.late_policy_answers;
        return std::nullopt;
    }
    return std::move(*answer);
}

UserPolicy::Choice UserPolicy::choose(Purpose purpose, NodeId peer, Nanos,
                                      const allocation_problem& problem)
{
    allocation built_in = allocate(problem);
    allocation_request request;
    request.problem = problem;
    bool any_is_open = false;
    for (allocation_problem::channel& channel : request.problem.channels) {
        if (channel.gain > 0 && channel.max_power > 0)
            any_is_open = true;
        else
            channel.gain = channel.max_power = 0;
    }
    if (!any_is_open)
        return {std::move(built_in), 0, Origin::knapsack};

    const bool receives = purpose == Purpose::handshake;
    request.channels = d_history;
    request.purpose = receives                   ? allocation_request::purpose_t::handshake
                      : purpose == Purpose::data ? allocation_request::purpose_t::data
                                                 : allocation_request::purpose_t::feedback;
    request.sender = receives ? peer : d_station.id;
    request.receiver = receives ? d_station.id : peer;
    request.backlog_bytes = receives ? backlog_of_requester : backlog_to(peer);
    request.built_in = built_in;
    std::optional<allocation> answer = ask(&policy::allocate, "allocate", std::move(request));
    if (answer && !is_same_allocation(*answer, built_in))
        return {std::move(*answer), 0, Origin::user};
    return {std::move(built_in), 0, answer ? Origin::knapsack : Origin::stand_in};
}

void UserPolicy::note_verdict(ChannelSet busy)
{
    const Nanos now = d_station.now;
    const double elapsed_s = to_seconds(now - d_verdict_at.value_or(now));
    for (std::size_t channel = 0; channel < d_history.size(); ++channel) {
        allocation_request::history& history = d_history[channel];
        const bool was_busy = contains(d_busy, channel);
        const bool is_busy = contains(busy, channel);
        history.sensed_s += elapsed_s;
        history.busy_s += was_busy ? elapsed_s : 0;
        history.idle_s = was_busy || is_busy ? 0 : history.idle_s + elapsed_s;
        history.arrivals += is_busy && !was_busy;
    }
    d_verdict_at = now;
    d_busy = busy;
}

void UserPolicy::sense(ChannelSet busy, const std::vector<float>& power)
{
    note_verdict(busy);
    if (!d_rules->sense)
        return;
    d_power.resize(d_history.size());
    for (std::size_t channel = 0; channel < d_power.size(); ++channel) {
        const bool is_measured = power.size() == d_power.size() && std::isfinite(power[channel]);
        d_power[channel] = is_measured               ? power[channel]
                           : contains(busy, channel) ? unmeasured_user_power
                                                     : 1;
    }
    ask_sense(false);
}

// The rule may have closed a channel only because the built-in detector had.
void UserPolicy::revise(ChannelSet busy)
{
    if (busy == d_busy)
        return;
    const bool may_open = (d_closed & d_busy & ~busy) != 0;
    note_verdict(busy);
    if (may_open)
        ask_sense(true);
}

// A late answer opens nothing: the last one stands.
void UserPolicy::ask_sense(bool repeated)
{
    sensing_request request;
    request.power = d_power;
    request.repeated = repeated;
    for (std::size_t channel = 0; channel < d_power.size(); ++channel)
        request.built_in.push_back(contains(d_busy, channel));
    const std::optional<std::vector<bool>> answer =
        ask(&policy::sense, "sense", std::move(request));
    if (!answer)
        return;
    d_closed = 0;
    for (std::size_t channel = 0; channel < answer->size(); ++channel)
        d_closed |= (*answer)[channel] ? only(channel) : 0;
}

std::optional<Nanos> UserPolicy::backoff(Nanos built_in, int window, int timeouts, int links_ahead)
{
    if (!d_rules->backoff)
        return std::nullopt;
    const auto slot = static_cast<double>(d_station.params.backoff_slot);
    backoff_request request;
    request.slot_s = to_seconds(d_station.params.backoff_slot);
    request.window = window;
    request.timeouts = timeouts;
    request.links_ahead = links_ahead;
    request.built_in = static_cast<double>(built_in) / slot;
    const std::optional<double> slots = ask(&policy::backoff, "backoff", request);
    if (!slots || *slots == request.built_in)
        return std::nullopt;
    return std::llround(*slots * slot);
}

} // namespace gr::mcdmac::mac
