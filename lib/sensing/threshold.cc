#include "sensing/threshold.h"

#include "common/units.h"

#include <boost/math/special_functions/gamma.hpp>

namespace gr::mcdmac::sensing {
namespace {

// Long double, the default, is slow to compile and gains nothing here.
using DoublePolicy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

} // namespace

Threshold::Threshold(double samples, double false_alarm, double margin_db)
    // Real noise is never as steady as a very long window could measure.
    : d_least_spread(std::max(1 / std::sqrt(samples), 0.005)),
      // The power of n independent samples of noise, over its mean, follows a gamma distribution.
      d_gaussian(boost::math::gamma_q_inv(samples, false_alarm, DoublePolicy()) / samples *
                 from_db(margin_db)),
      d_deviations(std::sqrt(2.0) * boost::math::erfc_inv(2 * false_alarm, DoublePolicy()))
{
}

double Threshold::over_floor(double spread) const
{
    // What widens the spread comes in pulses, so its upper tail is longer than a Gaussian's.
    constexpr double heavy_tail = 1.4;
    return d_gaussian * std::exp(heavy_tail * d_deviations * (spread - d_least_spread));
}

} // namespace gr::mcdmac::sensing
