#pragma once

#include "sensing/noise_spread.h"
#include "sensing/statistics.h"

namespace gr::mcdmac::sensing {

// How far the noise of all channels has moved together in one window. A signal only adds power, so
// the quietest streams tell. All levels are natural logarithms of power over the floor.
class CommonGain
{
public:
    // A stream with an infinite level has no say. The gain is never above `most`. It is about as
    // wide as `spread.common`, which is 0 in steady noise; but with `may_fall`, a fall of any depth
    // is believed where streams agree on it.
    CommonGain(const std::vector<double>& levels, const NoiseSpread& spread, double most,
               bool may_fall);

    double value() const { return gain_of(d_sum, d_count).value; }
    // What the other streams say of the noise in the one that has this level.
    Measurement apart_from(double level) const;

private:
    // Chooses how many of the lowest hold only noise, and gives the cost of that choice.
    double fit(const std::vector<double>& sorted, std::size_t fewest);
    Measurement gain_of(double sum, double count) const;

    double d_variance;
    double d_prior_weight; // in streams
    double d_most;
    double d_sum = 0;
    double d_count = 0;
    double d_highest = -HUGE_VAL; // of the streams in that sum
};

} // namespace gr::mcdmac::sensing
