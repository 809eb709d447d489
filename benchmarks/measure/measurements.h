#pragma once

#include <ctime>
#include <map>
#include <string>

namespace gr::mcdmac::measure {

// Named numbers: a measurement's settings, and its results.
using Numbers = std::map<std::string, double>;

// The SNR at which a share `loss` of the frames is lost: rate, bytes, loss, frames, offset_hz,
// delay_spread_s.
Numbers threshold(const Numbers& settings);

// The thresholds that the allocator uses, in dB, by rate.
Numbers table(const Numbers& settings);

// One channel's modem without the filter bank: rate, bytes, portable, and margin_db, the SNR over
// the threshold.
Numbers modem(const Numbers& settings);

// Filter bank and modems on full channels at the top rate: channels, air_s, margin_db.
Numbers chain(const Numbers& settings);

// The time for each bit of our decoders, and of gr-fec's and VOLK's: rate, bytes, margin_db.
Numbers decoders(const Numbers& settings);

// The time of our transform over that of its portable twin, FFTW: size.
Numbers transform(const Numbers& settings);

// Solves the problems on standard input: channels, rates, problems.
Numbers allocator(const Numbers& settings);

// CPU time, which other programs on the machine disturb far less than the wall clock.
template <typename Work>
double cpu_seconds(const Work& work)
{
    const std::clock_t start = std::clock();
    work();
    return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

// For work that is too short to time once.
template <typename Work>
double mean_cpu_seconds(const Work& work)
{
    constexpr double enough_s = 0.2;
    work();
    for (long repeats = 1;; repeats *= 2) {
        const double spent_s = cpu_seconds([&] {
            for (long repeat = 0; repeat < repeats; ++repeat)
                work();
        });
        if (spent_s >= enough_s)
            return spent_s / static_cast<double>(repeats);
    }
}

} // namespace gr::mcdmac::measure
