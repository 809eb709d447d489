#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mcdmac/monitored.h>
#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

/*!
 * \brief Decodes the common control channel and senses its carrier.
 *
 * Stream in: a Channelizer.
 *
 * Messages out: `reports` for the DCUL Manager; `frames`, a PDU for each frame with a good CRC,
 * with its time, power and SNR. A radio hears itself, so these include the node's own.
 */
class MCDMAC_API ccc_receiver : virtual public gr::block, virtual public monitored
{
public:
    using sptr = std::shared_ptr<ccc_receiver>;

    //! \param control_radio as given to its Channelizer
    static sptr make(const settings& settings, bool control_radio = false);
};

} // namespace gr::mcdmac
