#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mcdmac/monitored.h>
#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

/*!
 * \brief Chooses a rate and a power for each data channel: allocate() as a block.
 *
 * Message in: `problem`, a dictionary of vectors with one value for each data channel: `gain`, the
 * linear SNR that P_max would give; optionally `interference`, as a multiple of the noise, and
 * `max_power`, relative to P_max. A bare vector is taken as the gains.
 *
 * Message out: `allocation`, for the Aggregating Transmitter. The rates, their thresholds, the
 * margin and the tolerated interference are those of the settings.
 */
class MCDMAC_API knapsack_allocator : virtual public gr::block, virtual public monitored
{
public:
    using sptr = std::shared_ptr<knapsack_allocator>;

    static sptr make(const settings& settings);
};

} // namespace gr::mcdmac
