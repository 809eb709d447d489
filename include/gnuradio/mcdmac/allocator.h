#pragma once

#include <gnuradio/mcdmac/api.h>

#include <limits>
#include <vector>

namespace gr::mcdmac {

/*!
 * \brief Joint power and channel allocation, in linear units.
 *
 * Rate q on a channel needs the power snr[q] * (noise + interference) / gain (equation 14).
 */
struct allocation_problem {
    struct rate {
        double bps = 0;
        double snr = 0;
    };
    struct channel {
        double gain = 0; //!< 0 rules the channel out
        double interference = 0;
        double max_power = std::numeric_limits<double>::infinity();
    };

    double max_power = 1;
    double noise = 1;
    std::vector<rate> rates;
    std::vector<channel> channels;
};

struct allocation {
    struct channel {
        int rate = -1; //!< index into the problem's rates; -1 when unused
        double rate_bps = 0;
        double power = 0;
    };

    double rate_bps = 0;
    double power = 0;
    std::vector<channel> channels; //!< one for each of the problem's
};

/*!
 * \brief The highest total rate within the budget and the caps, at the least power.
 *
 * Exact. A limit counts as met when it is passed by no more than one part in 1e12, so that
 * floating-point rounding cannot cost a rate.
 *
 * \throws std::invalid_argument for a negative or NaN value, or a problem past the size limits
 */
MCDMAC_API allocation allocate(const allocation_problem& problem);

} // namespace gr::mcdmac
