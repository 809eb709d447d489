#pragma once

#include "mac/frames/frames.h"
#include "mac/security/sealing.h"

#include <bitset>
#include <unordered_map>

namespace gr::mcdmac::mac {

enum class Freshness { fresh, replayed, unproven };

// Rejects replayed frames. Nothing is stored across a restart, so a
// session counts only once it has echoed a fresh challenge; after that, each counter is accepted
// once.
class AntiReplayWindow
{
public:
    struct Result {
        Freshness freshness;
        std::optional<Hello> reply;
    };

    AntiReplayWindow(const Key& key, const Identity& identity) : d_key(key), d_identity(identity) {}

    Result check(const Frame& frame, SessionCounter number);

private:
    // The segments of one round arrive out of order.
    static constexpr std::size_t window = 2 * max_segments_per_round;

    struct PeerSession {
        std::uint64_t proofs = 0;
        std::uint64_t session = 0;
        std::uint64_t newest = 0;
        std::bitset<window> seen;
    };

    static bool mark_seen(PeerSession& peer, std::uint64_t counter);

    Key d_key;
    Identity d_identity;
    std::unordered_map<NodeId, PeerSession> d_peers;
};

} // namespace gr::mcdmac::mac
