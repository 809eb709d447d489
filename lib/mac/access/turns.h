#pragma once

#include "common/flat_map.h"
#include "mac/events.h"

namespace gr::mcdmac::mac {

// The links that have lately asked for reservations within earshot, and when each last won one.
// They take turns in that order and divide the channels by their number. A hidden sender is known
// from its receiver's CTS.
class Turns
{
public:
    // Other links that come before one, and that are level with it.
    struct Place {
        int ahead = 0;
        int level = 0;
        int overtaken_by = 0; // came after it, and have had another turn
    };
    // Other links that could run beside one, and beside each other.
    struct Rivals {
        int heavy = 0; // would fill a term
        int light = 0;
        int light_but_whole = 0; // of those, the ones that minislots do not serve
    };

    Turns(const Params& params, NodeId id);

    void hear(const Frame& frame, Nanos now); // every control frame
    void note_grant(NodeId owner, NodeId guest, const Reply& reply, Nanos now);
    // This node's turn got nothing across. It may try again at once, but not twice in a row.
    void note_wasted(NodeId guest);

    bool is_new(NodeId owner, NodeId guest, Nanos now) const; // it has had no turn lately
    bool has_had_turn(Nanos now) const;                       // this node, within two slots
    bool is_wanted(NodeId node, Nanos now) const;             // by a link that this node is not in
    // Nothing if no other node is known to ask.
    std::optional<Place> place(NodeId peer, Nanos now) const;
    Rivals rivals(NodeId peer, Nanos now) const;
    Rivals partners(NodeId node, NodeId besides, Nanos now) const; // the other ends of its links
    bool has_other_links(NodeId peer, Nanos now) const;

private:
    struct Link {
        Nanos heard_at = long_ago;
        Nanos granted_at = long_ago;
        Nanos granted_before = long_ago;
        Nanos term_end = long_ago;
        Nanos wasted_after = never; // the turn before the last that was wasted
        bool is_heavy = false;
        bool needs_whole = false;
        bool has_minislots = false;
        bool was_passed = false; // it has let its turn go by, or won it while this node was deaf
    };

    Link* note(NodeId owner, NodeId guest, Nanos now);
    void pass_over(const Link& winner, Nanos now);
    bool is_served(const Link& link, Nanos now) const;
    Nanos last_turn(const Link& link, Nanos now) const;
    bool is_active(const Link& link, Nanos now) const;

    const Params& d_params;
    NodeId d_id;
    Nanos d_rts_nav;
    Nanos d_light_term;
    std::size_t d_term_bytes;
    Nanos d_own_turn = long_ago;
    FlatMap<std::pair<NodeId, NodeId>, Link> d_links; // by owner and guest
};

// After its term, a reservation's last feedback takes this long.
inline Nanos closing_time(const Params& params) { return 3 * params.cycle / 2; }

// The longest term of a link that has little to send.
Nanos light_term(const Params& params);
// The most backlog that such a term on one channel is meant for.
std::size_t term_bytes(const Params& params);
inline bool fills_a_term(const Params& params, double bytes) { return bytes > term_bytes(params); }

} // namespace gr::mcdmac::mac
