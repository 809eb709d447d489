#include "common/input_error.h"
#include "mac/timing/schedule.h"
#include "scenario/loader.h"
#include "scenario/profiles.h"

#include <gnuradio/mcdmac/allocator.h>
#include <gnuradio/mcdmac/analysis.h>

#include <algorithm>

namespace gr::mcdmac {
namespace {

void require_positive(const char* name, double value)
{
    if (!(value > 0 && std::isfinite(value)))
        throw InputError(std::string(name) + " must be a number above 0");
}

void require_not_negative(const char* name, double value)
{
    if (!(value >= 0 && std::isfinite(value)))
        throw InputError(std::string(name) + " must be a number from 0 up");
}

template <typename Item>
const Item& nth_of(const std::vector<Item>& items, int index, const char* name)
{
    if (index < 0 || index >= static_cast<int>(items.size()))
        throw std::out_of_range("a " + std::string(name) + " must be from 0 to " +
                                std::to_string(items.size() - 1) + ", not " +
                                std::to_string(index));
    return items[index];
}

} // namespace

struct analysis::model {
    mac::Params params;
    double interference; // a multiple of the noise, the same on every channel
};

analysis::analysis(const std::string& scenario, bool equal_gain)
{
    const Scenario parsed = parse_scenario(scenario, {{}, false, false});
    mac::Params params = mac_params(parsed);
    if (equal_gain)
        params.data_hz.assign(params.data_hz.size(), params.control_hz);
    d_model = std::make_shared<const model>(model{std::move(params), parsed.air.interference});
}

// The paper has the ratio of frequencies upside down.
double analysis::range_m(int rate, int channel) const
{
    const double on_ccc_m =
        basic_range_m * std::pow(d_model->params.mcs_table.front().snr /
                                     nth_of(d_model->params.mcs_table, rate, "rate").snr,
                                 0.25);
    return on_ccc_m * d_model->params.control_hz /
           nth_of(d_model->params.data_hz, channel, "channel");
}

double analysis::sinr(double distance_m, int channel, double power) const
{
    require_not_negative("power", power);
    return power * d_model->params.mcs_table.front().snr / needed_power(distance_m, 0, channel);
}

double analysis::needed_power(double distance_m, int rate, int channel) const
{
    require_positive("distance_m", distance_m);
    return std::pow(distance_m / range_m(rate, channel), 4) * (1 + d_model->interference);
}

double analysis::reach_m(const std::vector<int>& rates) const
{
    double power_at_1_m = 0;
    for (std::size_t channel = 0; channel < rates.size(); ++channel)
        if (rates[channel] != unused)
            power_at_1_m += needed_power(1, rates[channel], channel);
    return std::pow(power_at_1_m, -0.25);
}

double analysis::total_rate_bps(const std::vector<int>& rates) const
{
    double total = 0;
    for (const int rate : rates)
        total += rate == unused ? 0 : nth_of(d_model->params.mcs_table, rate, "rate").bps;
    return total;
}

double analysis::best_rate_bps(double distance_m) const
{
    allocation_problem problem;
    for (const mac::Mcs& rate : d_model->params.mcs_table)
        if (rate.for_data)
            problem.rates.push_back({rate.bps, rate.snr});
    for (std::size_t channel = 0; channel < d_model->params.data_hz.size(); ++channel)
        problem.channels.push_back({sinr(distance_m, channel, 1)});
    return allocate(problem).rate_bps;
}

std::vector<double> analysis::rate_probabilities(int channel, double power, double radius_m) const
{
    require_not_negative("power", power);
    require_positive("radius_m", radius_m);
    const double gamma = std::pow(power / (1 + d_model->interference), 0.25);
    std::vector<double> chances(d_model->params.mcs_table.size() + 1, 0);
    double faster = 0;
    for (std::size_t rate = d_model->params.mcs_table.size(); rate-- > 0;) {
        if (!d_model->params.mcs_table[rate].for_data)
            continue;
        // The paper's density 2d holds for a disc of radius 1 only.
        const double in_range =
            std::min(1.0, std::pow(gamma * range_m(rate, channel) / radius_m, 2));
        chances[rate + 1] = in_range - faster;
        faster = in_range;
    }
    chances[0] = 1 - faster;
    return chances;
}

double analysis::expected_rate_bps(const std::vector<double>& powers, double radius_m) const
{
    double total = 0;
    for (std::size_t channel = 0; channel < powers.size(); ++channel) {
        const std::vector<double> chances = rate_probabilities(channel, powers[channel], radius_m);
        for (std::size_t rate = 0; rate < d_model->params.mcs_table.size(); ++rate)
            total += chances[rate + 1] * d_model->params.mcs_table[rate].bps;
    }
    return total;
}

int analysis::packets_per_grant(double rate_bps, int packet_bytes) const
{
    if (transmission_s(rate_bps, 1, packet_bytes) > to_seconds(d_model->params.coherence_time))
        return 0;
    const double data_bits = 8.0 * packet_bytes;
    const double sifs_s = to_seconds(d_model->params.turnaround);
    const double limit_s = to_seconds(
        std::min(mac::txop_limit(d_model->params, packet_bytes), d_model->params.coherence_time));
    const double packets =
        rate_bps * (limit_s + sifs_s) / (data_bits + mac::paper_ack_bits + 2 * sifs_s * rate_bps);
    return static_cast<int>(std::clamp(packets, 1.0, 1e9));
}

double analysis::transmission_s(double rate_bps, int packets, int packet_bytes) const
{
    require_positive("rate_bps", rate_bps);
    require_positive("packets", packets);
    require_positive("packet_bytes", packet_bytes);
    return (2.0 * packets - 1) * to_seconds(d_model->params.turnaround) +
           packets * (8.0 * packet_bytes + mac::paper_ack_bits) / rate_bps;
}

double analysis::throughput_bps(double rate_bps, int packet_bytes) const
{
    const int packets = rate_bps == 0 ? 0 : packets_per_grant(rate_bps, packet_bytes);
    if (packets == 0)
        return 0;
    return 8.0 * packet_bytes * packets / transmission_s(rate_bps, packets, packet_bytes);
}

} // namespace gr::mcdmac
