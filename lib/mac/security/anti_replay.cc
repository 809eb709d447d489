#include "mac/security/anti_replay.h"

#include <algorithm>
#include <utility>

namespace gr::mcdmac::mac {
namespace {

constexpr std::size_t most_other_sessions = 64; // of one peer

} // namespace

// A Hello may wait several slots for a crowded CCC, and so may its answer.
AntiReplayWindow::AntiReplayWindow(const Key& key, const Identity& identity, Nanos slot)
    : d_key(key), d_identity(identity), d_slot(slot),
      d_challenge_period(std::max(2 * second, 10 * slot))
{
}

// It changes with each period and each proof. The one before it is still accepted.
std::uint64_t AntiReplayWindow::challenge(const Peer& peer, NodeId id, Nanos time) const
{
    return make_challenge(d_key, {d_identity.session, peer.proofs}, id, time / d_challenge_period);
}

AntiReplayWindow::Result AntiReplayWindow::check(const Frame& frame, SessionCounter number,
                                                 Nanos time)
{
    Peer& peer = d_peers[frame.from];
    const Hello* hello = frame.hello_for(d_identity.id);
    const std::uint64_t their_challenge = hello ? hello->challenge : 0;
    const bool is_proven = peer.proofs > 0 && peer.newest.session == number.session;
    const bool is_proof =
        hello && (hello->echo == challenge(peer, frame.from, time) ||
                  hello->echo == challenge(peer, frame.from, time - d_challenge_period));

    if (is_proven && !mark_seen(peer, number.counter))
        return {Freshness::replayed, std::nullopt};
    if (!is_proven && !is_proof)
        return check_unproven(peer, number, {challenge(peer, frame.from, time), their_challenge},
                              time);
    if (!is_proven) {
        if (peer.proofs > 0)
            mark_other(peer, peer.newest);
        peer.newest = number;
        peer.seen.set(); // frames from before the proof may be replays
    }
    peer.proofs += is_proof;

    // Nothing else ties a broadcast to its time. A clock may also have been stepped, so the peer
    // is asked to prove its new one.
    const Nanos lag = is_proof ? 0 : clock_lag(peer, frame, time);
    if (frame.type() == FrameType::broadcast && lag > d_slot)
        return {Freshness::replayed, Hello{challenge(peer, frame.from, time), 0}};
    if (on_control_channel(frame.type()) && lag <= 0) {
        peer.clock = frame.clock;
        peer.clock_at = time;
    }
    peer.heard_at = time;
    if (their_challenge)
        return {Freshness::fresh, Hello{0, their_challenge}};
    return {Freshness::fresh, std::nullopt};
}

// A challenge costs airtime, so replays must not be able to draw many. A live session's counter
// rises, and a node that has just been heard in its proven session has not restarted.
AntiReplayWindow::Result AntiReplayWindow::check_unproven(Peer& peer, SessionCounter number,
                                                          Hello reply, Nanos time) const
{
    if (!mark_other(peer, number))
        return {Freshness::replayed, std::nullopt};
    if (peer.proofs > 0 && time - peer.heard_at < d_slot)
        return {Freshness::unproven, std::nullopt};
    // With a full table a replay can pass for new. A Hello without an echo goes once a slot.
    if (peer.others.size() == most_other_sessions)
        reply.echo = 0;
    return {Freshness::unproven, reply};
}

// How far the frame's clock is behind what the peer's must read by now, even if that runs slow.
Nanos AntiReplayWindow::clock_lag(const Peer& peer, const Frame& frame, Nanos time)
{
    const Nanos elapsed = time - peer.clock_at;
    return peer.clock + elapsed - elapsed / 1000 - frame.clock;
}

bool AntiReplayWindow::mark_seen(Peer& peer, std::uint64_t counter)
{
    std::uint64_t& newest = peer.newest.counter;
    if (counter + window <= newest)
        return false;
    if (counter >= newest + window) {
        peer.seen.reset();
        newest = counter;
    }
    while (newest < counter)
        peer.seen.reset(++newest % window);
    const bool seen = peer.seen[counter % window];
    peer.seen.set(counter % window);
    return !seen;
}

// True if the frame is later than all that were heard of its session.
bool AntiReplayWindow::mark_other(Peer& peer, SessionCounter number)
{
    for (SessionCounter& other : peer.others)
        if (other.session == number.session)
            return std::exchange(other.counter, std::max(other.counter, number.counter)) <
                   number.counter;
    if (peer.others.size() == most_other_sessions)
        peer.others.erase(peer.others.begin());
    peer.others.push_back(number);
    return true;
}

} // namespace gr::mcdmac::mac
