#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mcdmac/monitored.h>
#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

/*!
 * \brief Writes frames to a capture file for Wireshark.
 *
 * Message in: `frames`, from a Node, a CCC Engine or the receivers.
 *
 * The file takes its name when the flowgraph stops. Starting the flowgraph again, as unlock()
 * does, begins a new capture.
 */
class MCDMAC_API pcap_sink : virtual public gr::block, virtual public monitored
{
public:
    using sptr = std::shared_ptr<pcap_sink>;

    /*!
     * \param settings the capture may not replace one of its scenario's files
     * \param path the file to write
     * \param id the capturing node, noted with each frame
     */
    static sptr make(const settings& settings, const std::string& path, int id = 0);
};

} // namespace gr::mcdmac
