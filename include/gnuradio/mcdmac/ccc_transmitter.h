#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mcdmac/monitored.h>
#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

/*!
 * \brief Sends frames on the common control channel.
 *
 * Messages in: `bursts` from the CCC Engine; `pdus`, each sent as one frame at the lowest rate and
 * at P_max, at the `time_ns` in its metadata or, without one, untimed.
 *
 * Stream out: the radio's band. It holds bursts only,
 * each tagged `packet_len` and, if timed, `tx_time`. Do not mix timed and untimed bursts on a USRP.
 */
class MCDMAC_API ccc_transmitter : virtual public gr::block, virtual public monitored
{
public:
    using sptr = std::shared_ptr<ccc_transmitter>;

    //! \param control_radio the output is the second radio's band, not the wide one
    static sptr make(const settings& settings, bool control_radio = false);
};

} // namespace gr::mcdmac
