#pragma once

#include "mac/frames/frames.h"
#include "mac/security/sealing.h"

#include <bitset>
#include <unordered_map>

namespace gr::mcdmac::mac {

enum class Freshness { fresh, replayed, unproven };

// Rejects replayed frames. Nothing is stored across a restart, so a session counts only once it
// has echoed a recent challenge; after that, each counter is accepted once.
class AntiReplayWindow
{
public:
    struct Result {
        Freshness freshness;
        std::optional<Hello> reply;
    };

    AntiReplayWindow(const Key& key, const Identity& identity, Nanos slot);

    // The frame began at `time`.
    Result check(const Frame& frame, SessionCounter number, Nanos time);

private:
    // The segments of one round arrive out of order.
    static constexpr std::size_t window = 2 * max_segments_per_round;

    // Only holders of the key make an entry.
    struct Peer {
        std::uint64_t proofs = 0;
        SessionCounter newest; // of the proven session
        std::bitset<window> seen;
        Nanos heard_at = 0;
        Nanos clock = 0;                    // the latest that it has sent,
        Nanos clock_at = 0;                 // and when
        std::vector<SessionCounter> others; // the newest of each other session
    };

    std::uint64_t challenge(const Peer& peer, NodeId id, Nanos time) const;
    Result check_unproven(Peer& peer, SessionCounter number, Hello reply, Nanos time) const;
    static Nanos clock_lag(const Peer& peer, const Frame& frame, Nanos time);
    static bool mark_seen(Peer& peer, std::uint64_t counter);
    static bool mark_other(Peer& peer, SessionCounter number);

    Key d_key;
    Identity d_identity;
    Nanos d_slot;
    Nanos d_challenge_period;
    std::unordered_map<NodeId, Peer> d_peers;
};

} // namespace gr::mcdmac::mac
