#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mcdmac/monitored.h>
#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

/*!
 * \brief Puts the receiving blocks' reports in time order and keeps the Data Channel Usage List.
 *
 * Message in: `reports`, from any of the Energy Detector, the CCC Receiver and the Aggregate
 * Receiver, one of each at most. A report is held until all of them have reported that far.
 *
 * Messages out: `events`, an opaque message for the CCC Engine; `dcul`, a dictionary with the
 * list, whenever it changes; `frames`, a PDU for each good frame from another node.
 */
class MCDMAC_API dcul_manager : virtual public gr::block, virtual public monitored
{
public:
    using sptr = std::shared_ptr<dcul_manager>;

    //! \param id the node that keeps the list; its own frames are ignored
    static sptr make(const settings& settings, int id);
};

} // namespace gr::mcdmac
