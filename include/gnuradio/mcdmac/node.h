#pragma once

#include <gnuradio/hier_block2.h>
#include <gnuradio/mcdmac/monitored.h>
#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

/*!
 * \brief A whole MCD-MAC node, to go between a USRP Source and a USRP Sink, or on the Medium.
 *
 * Streams: input 0 and output 0 are the wide band. With two radios, input 1 and output 1 are the
 * control radio. Inputs follow `rx_time` and are checked against `rx_rate`. Outputs hold bursts
 * only, each tagged `tx_time` and `packet_len`: give the USRP Sink that length tag name.
 *
 * With `stream_in` or `stream_out` a stream of bytes follows the radios. The input is read only as
 * fast as the destination's output is, and that output ends after the input's last byte.
 *
 * Messages in: `send` (PDUs), `async_msgs` (from the USRP Sink, to count late bursts),
 * `gain_changed` (any message: the receiver's gain was changed, so its new level is noise).
 *
 * Messages out: `received` (PDUs), `dropped`, `grant`, `status`, `dcul`, `neighbours`, `frames`
 * (for the Pcap Sink), and `promise`, which must go to the Medium and is silent on a radio.
 *
 * Other pairs' data is decoded only if `frames` is connected.
 *
 * The node also runs those flows of the settings' scenario that start or end at it. It ends when
 * its input does, not when a source of packets does.
 */
class MCDMAC_API node : virtual public gr::hier_block2, virtual public monitored
{
public:
    using sptr = std::shared_ptr<node>;

    /*!
     * \param settings the band and the MAC's parameters
     * \param id this node's address, 0 to 65534
     * \param destination for packets whose metadata has no `to`; -1 broadcasts
     * \param ip_prefix_length 0, or the subnet's prefix length: an IPv4 packet then goes to the
     *        node whose id is the host part of its destination address
     * \param stream_in adds an input of bytes, which go to `destination`
     * \param stream_out adds an output of the bytes that come from `destination`; with -1, from the
     *        first node that sends any
     */
    static sptr make(const settings& settings, int id, int destination = -1,
                     int ip_prefix_length = 0, bool stream_in = false, bool stream_out = false);

    //! The report on this node's flows so far, as JSON.
    virtual std::string report() const = 0;
};

} // namespace gr::mcdmac
