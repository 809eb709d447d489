#pragma once

#include <gnuradio/mcdmac/allocator.h>

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace gr::mcdmac {

//! What every rule is told.
struct policy_request {
    int node = 0;
    double time_s = 0; //!< since the node started
    double random = 0; //!< uniform in [0, 1), from the node's seed
};

struct allocation_request : policy_request {
    enum class purpose_t {
        handshake, //!< the receiver of an RTS chooses what to grant
        data,      //!< one end of a reservation chooses what to send with
        feedback,  //!< it has no data, and its feedback may use the chosen channels
    };
    //! From the built-in detector's verdicts since the node started.
    struct history {
        double center_hz = 0;
        double sensed_s = 0;
        double busy_s = 0;
        double idle_s = 0;          //!< since the last busy verdict
        std::uint64_t arrivals = 0; //!< changes from idle to busy
    };

    allocation_problem problem;    //!< a gain of 0 closes a channel
    std::vector<history> channels; //!< one for each of the problem's
    purpose_t purpose = purpose_t::handshake;
    int sender = 0;
    int receiver = 0;
    std::uint64_t backlog_bytes = 0;
    allocation built_in;
};

struct sensing_request : policy_request {
    std::vector<double> power;  //!< on each data channel, over its noise floor
    bool repeated = false;      //!< the powers are the last request's, but built_in has changed
    std::vector<bool> built_in; //!< true: busy
};

struct backoff_request : policy_request {
    double slot_s = 0;
    int window = 0;       //!< the built-in contention window, in backoff slots
    int timeouts = 0;     //!< RTS frames in a row that got no answer
    int links_ahead = -1; //!< while links take turns; otherwise -1
    double built_in = 0;
};

/*!
 * \brief One node's own rules. The built-in rule serves for any that is empty.
 *
 * They are called one at a time, though not always on the same thread. A wrong answer or an
 * exception stops the node.
 */
struct policy {
    //! Only each channel's `rate_bps` and `power` are read.
    std::function<allocation(const allocation_request&)> allocate;
    //! True closes a channel. False leaves it to the built-in detector.
    std::function<std::vector<bool>(const sensing_request&)> sense;
    //! The backoff slots to wait.
    std::function<double(const backoff_request&)> backoff;
    //! For messages: where the rule of this name has just answered or failed. May be empty.
    std::function<std::string(const std::string& rule)> locate;
};

//! Called for each node, so that nodes share no state.
using policy_factory = std::function<policy(int node)>;

} // namespace gr::mcdmac

//! A shared library that defines this can be given wherever a policy file can.
extern "C" MCDMAC_API void mcdmac_policy(int node, gr::mcdmac::policy& rules);
