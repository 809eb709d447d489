#pragma once

#include "mac/events.h"
#include "mac/security/anti_replay.h"
#include "mac/view.h"

namespace gr::mcdmac::mac {

// Discarded frames, by cause.
struct ListenerCounters {
    std::uint64_t own = 0;
    std::uint64_t malformed = 0; // or for another band plan
    std::uint64_t other_network = 0;
    // Of this network, but from a release or a `mac.access` that this node cannot work with.
    std::uint64_t other_version = 0;
    NodeId other_version_node = 0; // of the last such frame
    int other_version_number = 0;
    std::uint64_t unauthentic = 0; // a wrong key, or a key at one end only
    std::uint64_t replayed = 0;
    std::uint64_t unproven = 0; // from a session that has not yet answered a challenge
};

// The DCUL Manager's logic: checks reports, which must come in time order, and keeps the View.
class Listener
{
public:
    // The settings must outlive it.
    Listener(const Params& params, const Identity& identity, Nanos start);

    std::optional<Event> take(const Reception& reception);
    std::optional<Event> take(const SensingWindow& window);
    std::optional<Event> take(const Carrier& carrier) { return carrier; }

    const View& view() const { return d_view; }
    const ListenerCounters& counters() const { return d_counters; }

private:
    std::optional<Event> check(const Reception& reception, const Signal& signal);
    bool has_other_version(const Reception& reception);
    RxFrame refuse_late_broadcast(RxFrame heard);
    void follow_feedback(RxFrame& heard);
    bool admit(const Frame* frame, const Signal& signal);
    RxFrame learn_from(std::shared_ptr<const Frame> frame, const Signal& signal);
    Nanos nav_end(const RxFrame& heard, const Reply& reply) const;

    const Params& d_params;
    NodeId d_id;
    Nanos d_rts_nav;
    std::optional<AntiReplayWindow> d_anti_replay;
    View d_view;
    ListenerCounters d_counters;
    sensing::OccupancyVote d_vote;
    double d_noise = 0;
};

} // namespace gr::mcdmac::mac
