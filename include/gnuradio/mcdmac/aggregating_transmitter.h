#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mcdmac/monitored.h>
#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

/*!
 * \brief Sends one waveform over several channels, each with its own power and rate.
 *
 * Messages in: `bursts` from the CCC Engine, which with one radio include those on the CCC. Without
 * the MAC: `allocation` from the Knapsack Allocator, and `pdus`, each cut over the latest
 * allocation's channels in proportion to their rates, and sent at the `time_ns` in its metadata
 * or, without one, untimed. PDUs wait while no channel is allocated.
 *
 * Stream out: the wide band. It holds bursts only, each tagged `packet_len` and, if timed,
 * `tx_time`. A timed burst that would overlap the one before is dropped and counted.
 */
class MCDMAC_API aggregating_transmitter : virtual public gr::block, virtual public monitored
{
public:
    using sptr = std::shared_ptr<aggregating_transmitter>;

    static sptr make(const settings& settings);
};

} // namespace gr::mcdmac
