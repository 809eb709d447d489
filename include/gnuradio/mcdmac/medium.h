#pragma once

#include <gnuradio/hier_block2.h>
#include <gnuradio/mcdmac/api.h>

#include <array>
#include <utility>
#include <vector>

namespace gr::mcdmac {

class settings;

/*!
 * \brief The air between a scenario's nodes, in virtual time: path loss, noise, primary users and
 * front-end faults.
 *
 * Streams: one input and one output for each radio, in the order of the scenario's nodes. With two
 * radios, each node's wide band is followed by its control radio. Inputs take what a USRP Sink
 * takes: bursts tagged `tx_time` and `packet_len`. Outputs are tagged as a USRP Source tags them.
 *
 * After the radios come an output and an input for each link, and then an input for each streamed
 * primary user. These are unbroken streams at the band's centre and rate, and a power of 1 in them
 * is a node's P_max.
 *
 * Messages out: `status`, with what has happened on each data channel.
 *
 * Messages in: `promise`, from every node. Samples are made only as far as all nodes have promised
 * to send nothing new, so they are the same under any load, and nothing comes out while a node's
 * `promise` is not connected. An input whose stream has ended needs no promises. A burst that
 * starts less than a turnaround into the run, or breaks a promise, is dropped as late.
 *
 * It runs as fast as it can, until the scenario's `duration_s` or until its files or byte streams
 * have arrived.
 */
class MCDMAC_API medium : virtual public gr::hier_block2
{
public:
    using sptr = std::shared_ptr<medium>;

    /*!
     * Throws std::invalid_argument if the scenario has no nodes.
     *
     * \param settings the scenario
     * \param links pairs of ids. What the first node sends leaves by the link's output, and the
     *        second hears what comes back at its input, after the air's own path loss
     * \param primary_users_m the position of each primary user whose signal is an input
     */
    static sptr make(const settings& settings, const std::vector<std::pair<int, int>>& links = {},
                     const std::vector<std::array<double, 2>>& primary_users_m = {});

    //! Moves a node, also while the flowgraph runs.
    virtual void set_position(int id, double x_m, double y_m) = 0;

    //! Likewise for a streamed primary user, counted from 0.
    virtual void set_primary_position(int user, double x_m, double y_m) = 0;

    //! Sets the share of time, from 0 to 1, for which each of the scenario's primary users is on.
    virtual void set_primary_busy(double share) = 0;

    //! How much of the air every radio has been given.
    virtual double elapsed_s() const = 0;
};

} // namespace gr::mcdmac
