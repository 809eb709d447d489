#include "measurements.h"

#include <gnuradio/mcdmac/allocator.h>

#include <iostream>
#include <stdexcept>

namespace gr::mcdmac::measure {

// Each problem is its budget, each rate's bit/s and SNR, and each channel's gain, with a noise
// of 1. Each answer's rate comes back under its problem's number.
Numbers allocator(const Numbers& settings)
{
    std::vector<allocation_problem> problems(settings.at("problems"));
    for (allocation_problem& problem : problems) {
        problem.rates.resize(settings.at("rates"));
        problem.channels.resize(settings.at("channels"));
        std::cin >> problem.max_power;
        for (auto& rate : problem.rates)
            std::cin >> rate.bps >> rate.snr;
        for (auto& channel : problem.channels)
            std::cin >> channel.gain;
    }
    if (!std::cin)
        throw std::runtime_error("standard input holds too few numbers");

    std::vector<double> rates_bps(problems.size());
    const double all_s = mean_cpu_seconds([&] {
        for (std::size_t index = 0; index < problems.size(); ++index)
            rates_bps[index] = allocate(problems[index]).rate_bps;
    });
    Numbers results{{"solve_s", all_s / problems.size()}};
    for (std::size_t index = 0; index < problems.size(); ++index)
        results[std::to_string(index)] = rates_bps[index];
    return results;
}

} // namespace gr::mcdmac::measure
