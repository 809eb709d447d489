#pragma once

#include "air/noise_table.h"
#include "air/radio.h"
#include "sim/primary_users.h"

#include <array>
#include <memory>

namespace gr::mcdmac::air {

constexpr std::size_t primary_table_blocks = 16;
// For a NoiseTable of that size, from an SNR for each channel from the band's first.
std::vector<float> primary_spectrum(const Radio& radio, const std::vector<double>& snrs);
// Two blocks long, for I and for Q. The squares of its halves add up to 1.
std::vector<float> segment_fade(const Radio& radio);

// Slotted and Markov users as one radio hears them: noise over the middle 80% of each busy channel.
// It is made of overlapping segments that fade in and out, so that it never splashes into a
// neighbour, and it stays inside the scheduled busy time.
class PrimarySignal
{
public:
    PrimarySignal(const Radio& radio, const sim::PrimaryUsers& schedule);

    void add(std::int64_t block, Sample* out);

private:
    using Snrs = std::vector<double>; // for each data channel

    // All busy channels in one table, so that the cost does not grow with their number.
    struct Mix {
        Snrs snrs;
        std::unique_ptr<NoiseTable> table;
    };

    void find_snrs(std::int64_t segment);
    void add_half(std::int64_t segment, std::size_t first, Sample* out);
    void remix(Mix& mix) const;

    const Radio& d_radio;
    const sim::PrimaryUsers& d_schedule;
    std::vector<float> d_fade;
    Snrs d_snrs;
    Interval d_steady;          // while d_snrs holds
    std::array<Mix, 2> d_mixes; // the last used first
};

} // namespace gr::mcdmac::air
