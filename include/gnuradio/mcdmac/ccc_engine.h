#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mcdmac/monitored.h>
#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

/*!
 * \brief The protocol: backoff, RTS/CTS/RES, allocation, queues and retries.
 *
 * Messages in: `events` from the DCUL Manager, which are also its clock; `send`, PDUs of bytes
 * with an optional `to` in their metadata; `async_msgs` from a USRP Sink.
 *
 * Messages out: `control_bursts` and `data_bursts` for the transmitters (with one radio, both go
 * to the Aggregating Transmitter); `received` (PDUs); `dropped`, `grant`, `status` and
 * `neighbours` (dictionaries); `frames`, a PDU for each frame sent; `promise` for the Medium;
 * `plan` for the Energy Detector.
 *
 * It also runs those flows of the settings' scenario that start or end at this node. It ends with
 * the DCUL Manager, not with a source of packets.
 */
class MCDMAC_API ccc_engine : virtual public gr::block, virtual public monitored
{
public:
    using sptr = std::shared_ptr<ccc_engine>;

    //! The parameters are those of node::make().
    static sptr make(const settings& settings, int id, int destination = -1,
                     int ip_prefix_length = 0);

    //! The report on this node's flows so far, as JSON.
    virtual std::string report() const = 0;
};

} // namespace gr::mcdmac
