#include "mac/policy/answers.h"

#include <algorithm>
#include <cmath>
#include <sstream>
#include <stdexcept>

namespace gr::mcdmac::mac {
namespace {

// Enough for a policy that computes in single precision.
constexpr double answer_rounding = 1e-6;
constexpr double most_backoff_slots = 1e6;

template <typename... Parts>
[[noreturn]] void refuse_answer(const Parts&... parts)
{
    std::ostringstream text;
    text.precision(8);
    (text << ... << parts);
    throw std::runtime_error(text.str());
}

bool is_near(double value, double wanted)
{
    return std::abs(value - wanted) <= answer_rounding * wanted;
}

void require_channel_count(std::size_t answered, std::size_t asked)
{
    if (answered != asked)
        refuse_answer("the answer has ", answered, " channels, but the band has ", asked);
}

int index_of_rate(const allocation_problem& problem, std::size_t channel, double bps)
{
    for (std::size_t rate = 0; rate < problem.rates.size(); ++rate)
        if (is_near(bps, problem.rates[rate].bps))
            return static_cast<int>(rate);
    std::string rates = "0";
    for (const allocation_problem::rate& rate : problem.rates)
        rates += ", " + std::to_string(std::llround(rate.bps));
    refuse_answer("channel ", channel, " has rate_bps ", bps, ", which is none of ", rates);
}

allocation::channel checked_use(const allocation_problem& problem, std::size_t index,
                                const allocation::channel& use)
{
    const allocation_problem::channel& channel = problem.channels[index];
    if (!std::isfinite(use.power) || use.power < 0)
        refuse_answer("channel ", index, " has power ", use.power, "; it must be from 0 to ",
                      channel.max_power);
    if (use.rate_bps == 0)
        return {};
    if (channel.gain == 0)
        refuse_answer("channel ", index, " is closed (its gain is 0), but the answer uses it");
    const int rate = index_of_rate(problem, index, use.rate_bps);
    if (use.power == 0)
        refuse_answer("channel ", index, " has a rate but no power");
    if (use.power > channel.max_power * (1 + answer_rounding))
        refuse_answer("channel ", index, " has power ", use.power, ", over its max_power of ",
                      channel.max_power);
    return {rate, problem.rates[rate].bps, std::min(use.power, channel.max_power)};
}

} // namespace

allocation checked_answer(const allocation_request& request, const allocation& answer)
{
    const allocation_problem& problem = request.problem;
    require_channel_count(answer.channels.size(), problem.channels.size());
    allocation checked;
    for (std::size_t index = 0; index < answer.channels.size(); ++index) {
        const allocation::channel use = checked_use(problem, index, answer.channels[index]);
        checked.channels.push_back(use);
        checked.rate_bps += use.rate_bps;
        checked.power += use.power;
    }
    if (checked.power > problem.max_power * (1 + answer_rounding))
        refuse_answer("the powers add up to ", checked.power, ", over the max_power of ",
                      problem.max_power);
    if (checked.power > problem.max_power) {
        for (allocation::channel& use : checked.channels)
            use.power *= problem.max_power / checked.power;
        checked.power = problem.max_power;
    }
    return checked;
}

std::vector<bool> checked_answer(const sensing_request& request, std::vector<bool> answer)
{
    require_channel_count(answer.size(), request.built_in.size());
    return answer;
}

double checked_answer(const backoff_request&, double answer)
{
    if (!(answer >= 0 && answer <= most_backoff_slots))
        refuse_answer("the answer is ", answer, "; it must be from 0 to ", most_backoff_slots,
                      " slots");
    return answer;
}

bool is_same_allocation(const allocation& left, const allocation& right)
{
    return std::equal(left.channels.begin(), left.channels.end(), right.channels.begin(),
                      right.channels.end(), [](const auto& one, const auto& other) {
                          return one.rate == other.rate && is_near(one.power, other.power);
                      });
}

} // namespace gr::mcdmac::mac
