#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mcdmac/monitored.h>
#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

/*!
 * \brief Judges each data channel busy or idle, window by window, against a learned noise floor.
 *
 * Stream in: the wide band's Channelizer.
 *
 * Messages in: `plan`, optional, from the CCC Engine; `gain_changed`, any message.
 *
 * Messages out: `reports` for the DCUL Manager; `windows`, a dictionary for each window. One with
 * missing samples is never idle. Without `plan`, windows run back to back. With it they are the
 * MAC's, whatever `window_s` and `look_ahead` say: one lies in each gap, and only those that the
 * MAC needs are reported.
 */
class MCDMAC_API energy_detector : virtual public gr::block, virtual public monitored
{
public:
    using sptr = std::shared_ptr<energy_detector>;

    /*!
     * \param settings the band, and the false-alarm rate `mac.false_alarm`
     * \param window_s a window's length
     * \param look_ahead for recordings: judge the first windows late, with hindsight
     */
    static sptr make(const settings& settings, double window_s = 1e-3, bool look_ahead = false);
};

} // namespace gr::mcdmac
