#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mcdmac/monitored.h>
#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

/*!
 * \brief Decodes every data channel at once.
 *
 * Stream in: the wide band's Channelizer.
 *
 * Message in: `own_bursts`, optional, from the CCC Engine's `data_bursts`. A radio hears itself;
 * this saves decoding that.
 *
 * Messages out: `reports` for the DCUL Manager; `frames`, a PDU for each frame with a good CRC,
 * with its time, channel, rate, power and SNR, in order of their ends and then their channels.
 */
class MCDMAC_API aggregate_receiver : virtual public gr::block, virtual public monitored
{
public:
    using sptr = std::shared_ptr<aggregate_receiver>;

    static sptr make(const settings& settings);
};

} // namespace gr::mcdmac
