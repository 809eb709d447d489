#include "sim/analysis.h"

#include "scenario/profiles.h"

#include <gnuradio/mcdmac/allocator.h>

#include <algorithm>

namespace gr::mcdmac::sim {
namespace {

constexpr double ack_bits = 112;

} // namespace

Analysis::Analysis(mac::Params params, double interference)
    : d_params(std::move(params)), d_interference(interference)
{
}

double Analysis::range_m(int rate, int channel) const
{
    const double on_ccc_m =
        basic_range_m * std::pow(d_params.rates.front().snr / d_params.rates.at(rate).snr, 0.25);
    return on_ccc_m * d_params.control_hz / d_params.data_hz.at(channel);
}

double Analysis::sinr(double distance_m, int channel, double power) const
{
    return power * d_params.rates.front().snr / needed_power(distance_m, 0, channel);
}

double Analysis::needed_power(double distance_m, int rate, int channel) const
{
    return std::pow(distance_m / range_m(rate, channel), 4) * (1 + d_interference);
}

double Analysis::reach_m(const std::vector<int>& rates) const
{
    double power_at_1_m = 0;
    for (std::size_t channel = 0; channel < rates.size(); ++channel)
        if (rates[channel] != unused)
            power_at_1_m += needed_power(1, rates[channel], channel);
    return std::pow(power_at_1_m, -0.25);
}

double Analysis::total_rate_bps(const std::vector<int>& rates) const
{
    double total = 0;
    for (const int rate : rates)
        total += rate == unused ? 0 : d_params.rates.at(rate).bps;
    return total;
}

double Analysis::best_rate_bps(double distance_m) const
{
    allocation_problem problem;
    for (const mac::Rate& rate : d_params.rates)
        if (rate.for_data)
            problem.rates.push_back({rate.bps, rate.snr});
    for (std::size_t channel = 0; channel < d_params.data_hz.size(); ++channel)
        problem.channels.push_back({sinr(distance_m, channel, 1)});
    return allocate(problem).rate_bps;
}

std::vector<double> Analysis::rate_probabilities(int channel, double power, double radius_m) const
{
    const double gamma = std::pow(power / (1 + d_interference), 0.25);
    std::vector<double> chances(d_params.rates.size() + 1, 0);
    double faster = 0;
    for (std::size_t rate = d_params.rates.size(); rate-- > 0;) {
        if (!d_params.rates[rate].for_data)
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

double Analysis::expected_rate_bps(const std::vector<double>& powers, double radius_m) const
{
    double total = 0;
    for (std::size_t channel = 0; channel < powers.size(); ++channel) {
        const std::vector<double> chances = rate_probabilities(channel, powers[channel], radius_m);
        for (std::size_t rate = 0; rate < d_params.rates.size(); ++rate)
            total += chances[rate + 1] * d_params.rates[rate].bps;
    }
    return total;
}

int Analysis::packets_per_grant(double rate_bps, std::size_t packet_bytes) const
{
    const double data_bits = 8.0 * packet_bytes;
    const double sifs_s = to_seconds(d_params.turnaround);
    const double fair_s = d_params.max_transmission ? to_seconds(d_params.max_transmission)
                                                    : data_bits / d_params.rates.front().bps;
    const double limit_s = std::min(fair_s, to_seconds(d_params.coherence_time));
    const double packets =
        rate_bps * (limit_s + sifs_s) / (data_bits + ack_bits + 2 * sifs_s * rate_bps);
    return std::max(1, static_cast<int>(packets));
}

double Analysis::transmission_s(double rate_bps, int packets, std::size_t packet_bytes) const
{
    return (2 * packets - 1) * to_seconds(d_params.turnaround) +
           packets * (8.0 * packet_bytes + ack_bits) / rate_bps;
}

double Analysis::throughput_bps(double rate_bps, std::size_t packet_bytes) const
{
    if (rate_bps <= 0)
        return 0;
    const int packets = packets_per_grant(rate_bps, packet_bytes);
    return 8.0 * packet_bytes * packets / transmission_s(rate_bps, packets, packet_bytes);
}

} // namespace gr::mcdmac::sim
