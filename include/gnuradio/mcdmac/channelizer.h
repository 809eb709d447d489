#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mcdmac/monitored.h>
#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

/*!
 * \brief Splits a radio's band into its channels, once for all the receiving blocks.
 *
 * Stream in: the band. Time starts at 0 and follows `rx_time` tags; one that does not continue the
 * stream is a break, which abandons frames in progress. An `rx_rate` that differs from the
 * settings' is a failure. NaN and infinite samples count as zero.
 *
 * Stream out: vectors for the Energy Detector, the CCC Receiver and the Aggregate Receiver.
 * Connect those directly: the vectors' layout and tags are private.
 */
class MCDMAC_API channelizer : virtual public gr::block, virtual public monitored
{
public:
    using sptr = std::shared_ptr<channelizer>;

    //! \param control_radio the input is the second radio's band, which holds only the CCC
    static sptr make(const settings& settings, bool control_radio = false);

    //! The complex values in an output item.
    static std::size_t vector_length(const settings& settings, bool control_radio = false);
};

} // namespace gr::mcdmac
