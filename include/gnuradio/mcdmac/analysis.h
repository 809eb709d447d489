#pragma once

#include <gnuradio/mcdmac/api.h>

#include <memory>
#include <string>
#include <vector>

namespace gr::mcdmac {

/*!
 * \brief The paper's equations 19 to 35, corrected: one pair under path loss alone.
 *
 * Rates count the profile's rates from the lowest, channels count the data channels, and powers
 * are relative to P_max. An index that is out of range throws std::out_of_range, and any other
 * impossible value std::invalid_argument. Immutable and cheap to copy.
 */
class MCDMAC_API analysis
{
public:
    static constexpr int unused = -1;

    /*!
     * \param scenario the text of a scenario, which needs no nodes. Its rates, band, time limits
     *        and `air.interference` count
     * \param equal_gain whether every data channel has the CCC's path loss, as in Fig. 4
     */
    explicit analysis(const std::string& scenario = "profile: paper", bool equal_gain = false);

    //! r_q^m of equations 19 and 24.
    double range_m(int rate, int channel) const;
    //! Equation 20.
    double sinr(double distance_m, int channel, double power) const;
    //! Equation 21.
    double needed_power(double distance_m, int rate, int channel) const;
    //! Equations 22 to 25: how far P_max carries these rates, one for each channel or `unused`.
    double reach_m(const std::vector<int>& rates) const;
    //! Equation 26.
    double total_rate_bps(const std::vector<int>& rates) const;
    //! The most that any choice of rates gives at this distance.
    double best_rate_bps(double distance_m) const;

    //! Equations 27 to 33, for a destination anywhere in a disc around its source: the chance
    //! that the channel carries nothing, then that of each rate.
    std::vector<double> rate_probabilities(int channel, double power, double radius_m) const;
    //! Equation 34, for a fixed power on each channel.
    double expected_rate_bps(const std::vector<double>& powers, double radius_m) const;

    //! Equation 11. At least 1, if one packet fits the coherence time.
    int packets_per_grant(double rate_bps, int packet_bytes) const;
    //! Equation 10.
    double transmission_s(double rate_bps, int packets, int packet_bytes) const;
    //! Equation 35, which counts neither the handshake nor sensing.
    double throughput_bps(double rate_bps, int packet_bytes) const;

private:
    struct model;
    std::shared_ptr<const model> d_model;
};

} // namespace gr::mcdmac
