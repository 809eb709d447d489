#include "policy_dicts.h"

#include <array>

namespace gr::mcdmac::cli {
namespace {

using namespace pybind11::literals;

template <class Answer>
py::dict rate_and_power(const Answer& answer)
{
    return py::dict("rate_bps"_a = answer.rate_bps, "power"_a = answer.power);
}

py::dict common_keys(const char* rule, const policy_request& request)
{
    return py::dict("rule"_a = rule, "node"_a = request.node, "time_s"_a = request.time_s,
                    "random"_a = request.random);
}

double number_at(py::handle section, const char* key) { return py::float_(section[key]); }

} // namespace

py::dict to_dict(const allocation& answer)
{
    py::list channels;
    for (const allocation::channel& channel : answer.channels)
        channels.append(rate_and_power(channel));
    py::dict result = rate_and_power(answer);
    result["channels"] = channels;
    return result;
}

py::dict to_dict(const allocation_request& request)
{
    constexpr std::array purposes{"handshake", "data", "feedback"};
    const allocation_problem& problem = request.problem;
    py::list rates;
    for (const allocation_problem::rate& rate : problem.rates)
        rates.append(py::dict("bps"_a = rate.bps, "snr"_a = rate.snr));
    py::list channels;
    for (std::size_t index = 0; index < problem.channels.size(); ++index) {
        const allocation_problem::channel& channel = problem.channels[index];
        const allocation_request::history& history = request.channels[index];
        channels.append(py::dict("gain"_a = channel.gain, "interference"_a = channel.interference,
                                 "max_power"_a = channel.max_power,
                                 "center_hz"_a = history.center_hz, "sensed_s"_a = history.sensed_s,
                                 "busy_s"_a = history.busy_s, "idle_s"_a = history.idle_s,
                                 "arrivals"_a = history.arrivals));
    }
    py::dict result = common_keys("allocate", request);
    result["purpose"] = purposes.at(static_cast<std::size_t>(request.purpose));
    result["from"] = request.sender;
    result["to"] = request.receiver;
    result["backlog_bytes"] = request.backlog_bytes;
    result["max_power"] = problem.max_power;
    result["noise"] = problem.noise;
    result["rates"] = rates;
    result["channels"] = channels;
    result["built_in"] = to_dict(request.built_in);
    return result;
}

py::dict to_dict(const sensing_request& request)
{
    py::dict result = common_keys("sense", request);
    result["power"] = request.power;
    result["repeated"] = request.repeated;
    result["built_in"] = request.built_in;
    return result;
}

py::dict to_dict(const backoff_request& request)
{
    py::dict result = common_keys("backoff", request);
    result["slot_s"] = request.slot_s;
    result["window"] = request.window;
    result["timeouts"] = request.timeouts;
    result["links_ahead"] =
        request.links_ahead < 0 ? std::nullopt : std::optional(request.links_ahead);
    result["built_in"] = request.built_in;
    return result;
}

allocation_problem problem_of(const py::dict& problem)
{
    allocation_problem read{number_at(problem, "max_power"), number_at(problem, "noise"), {}, {}};
    for (const py::handle rate : problem["rates"])
        read.rates.push_back({number_at(rate, "bps"), number_at(rate, "snr")});
    for (const py::handle channel : problem["channels"]) {
        allocation_problem::channel& each = read.channels.emplace_back();
        each.gain = number_at(channel, "gain");
        if (channel.contains("interference"))
            each.interference = number_at(channel, "interference");
        if (channel.contains("max_power") && !channel["max_power"].is_none())
            each.max_power = number_at(channel, "max_power");
    }
    return read;
}

} // namespace gr::mcdmac::cli
