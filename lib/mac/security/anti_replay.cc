#include "mac/security/anti_replay.h"

namespace gr::mcdmac::mac {

AntiReplayWindow::Result AntiReplayWindow::check(const Frame& frame, SessionCounter number)
{
    PeerSession& peer = d_peers[frame.from];
    const Hello* hello = frame.to == d_identity.id ? std::get_if<Hello>(&frame.body) : nullptr;
    const std::uint64_t their_challenge = hello ? hello->challenge : 0;

    if (peer.proofs > 0 && peer.session == number.session) {
        if (!mark_seen(peer, number.counter))
            return {Freshness::replayed, std::nullopt};
    } else {
        const std::uint64_t challenge =
            make_challenge(d_key, {d_identity.session, peer.proofs}, frame.from);
        if (!hello || hello->echo != challenge)
            return {Freshness::unproven, Hello{challenge, their_challenge}};
        ++peer.proofs;
        peer.session = number.session;
        peer.newest = number.counter;
        peer.seen.set(); // frames from before the proof may be replays
    }
    if (their_challenge)
        return {Freshness::fresh, Hello{0, their_challenge}};
    return {Freshness::fresh, std::nullopt};
}

bool AntiReplayWindow::mark_seen(PeerSession& peer, std::uint64_t counter)
{
    if (counter + window <= peer.newest)
        return false;
    if (counter >= peer.newest + window) {
        peer.seen.reset();
        peer.newest = counter;
    }
    while (peer.newest < counter)
        peer.seen.reset(++peer.newest % window);
    const bool seen = peer.seen[counter % window];
    peer.seen.set(counter % window);
    return !seen;
}

} // namespace gr::mcdmac::mac
