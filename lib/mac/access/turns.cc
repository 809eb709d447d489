#include "mac/access/turns.h"

#include "mac/timing/schedule.h"

#include <algorithm>
#include <utility>

namespace gr::mcdmac::mac {
namespace {

constexpr std::size_t most_known_links = 256;
constexpr int slots_of_a_round = 8; // a link that has not been heard for longer has left
constexpr int slots_of_own_memory = 15;

} // namespace

// A crowd of such links is held back by the CCC. Each keeps its channel for as long as the
// handshakes for all the other channels take.
Nanos light_term(const Params& params)
{
    const auto channels = static_cast<Nanos>(params.data_hz.size());
    return std::min(channels * shortest_exchange(params), usual_term(params) * 2 / 3);
}

std::size_t term_bytes(const Params& params)
{
    const double bits = params.mcs_table.back().bps * to_seconds(light_term(params)) / 2;
    return static_cast<std::size_t>(bits / 8);
}

Turns::Turns(const Params& params, NodeId id)
    : d_params(params), d_id(id), d_rts_nav(rts_nav(params)), d_light_term(light_term(params)),
      d_term_bytes(term_bytes(params))
{
}

Turns::Link* Turns::note(NodeId owner, NodeId guest, Nanos now)
{
    // Either end may ask for the next minislots, and the other has then nothing to wait for.
    if (const auto reverse = d_links.find({guest, owner});
        reverse != d_links.end() && reverse->second.has_minislots)
        d_links.erase(reverse);
    if (d_links.size() >= most_known_links)
        for (auto link = d_links.begin(); link != d_links.end();)
            link = is_active(link->second, now) ? std::next(link) : d_links.erase(link);
    if (d_links.size() >= most_known_links && !d_links.count({owner, guest}))
        return nullptr;
    return &d_links[{owner, guest}];
}

void Turns::hear(const Frame& frame, Nanos now)
{
    const auto* rts = std::get_if<Rts>(&frame.body);
    const Reply* reply = frame.reply();
    if (!rts && !reply)
        return;
    const bool is_cts = frame.type() == FrameType::cts;
    if (is_cts && frame.to == d_id) // it counts once this node has taken it
        return;
    Link* link = is_cts ? note(frame.to, frame.from, now) : note(frame.from, frame.to, now);
    if (!link)
        return;
    link->has_minislots = reply && reply->terms.minislots;
    if (rts) {
        link->needs_whole = !rts->free_minislots;
        link->is_heavy = rts->backlog.bytes > d_term_bytes;
        // If it asks again at once, its CTS was lost, and it has not had its turn.
        const Nanos at_once = link->granted_at + 2 * (d_rts_nav + d_params.cycle);
        if (now < std::min(link->term_end, at_once))
            link->granted_at = link->granted_before;
    } else if (reply->verdict == CtsVerdict::granted) {
        link->needs_whole = !link->has_minislots;
        // A first term is short whatever the backlog.
        const bool has_asked = now - link->heard_at <= d_rts_nav + d_params.tolerance;
        link->is_heavy = link->needs_whole &&
                         ((has_asked && link->is_heavy) || reply->grant.data_time > d_light_term);
        if (now - link->granted_at > d_rts_nav) { // not the RES of a CTS just heard
            pass_over(*link, now);
            link->granted_before = link->granted_at;
        }
        link->term_end = now + reply->grant.data_time;
        link->granted_at = now;
    }
    link->was_passed = false;
    link->heard_at = now;
}

// One at a time, lest a link that wins out of turn make all the others level.
void Turns::pass_over(const Link& winner, Nanos now)
{
    Link* oldest = nullptr;
    for (auto& [ends, link] : d_links)
        if (link.granted_at < (oldest ? *oldest : winner).granted_at && ends.first != d_id &&
            is_active(link, now) && !link.was_passed && !is_served(link, now) &&
            last_turn(link, now) != long_ago)
            oldest = &link;
    if (oldest)
        oldest->was_passed = true;
}

bool Turns::is_wanted(NodeId node, Nanos now) const
{
    return std::any_of(d_links.begin(), d_links.end(), [&](const auto& entry) {
        const auto [owner, guest] = entry.first;
        return owner != d_id && guest != d_id && (owner == node || guest == node) &&
               is_active(entry.second, now) && !is_served(entry.second, now);
    });
}

bool Turns::has_had_turn(Nanos now) const { return now - d_own_turn < 2 * d_params.slot; }

void Turns::note_grant(NodeId owner, NodeId guest, const Reply& reply, Nanos now)
{
    if (owner == d_id)
        d_own_turn = now;
    if (Link* link = note(owner, guest, now)) {
        link->granted_before = link->granted_at;
        link->heard_at = link->granted_at = now;
        link->has_minislots = reply.terms.minislots;
        if (link->has_minislots)
            link->term_end = now + reply.grant.data_time;
    }
}

void Turns::note_wasted(NodeId guest)
{
    const auto found = d_links.find({d_id, guest});
    if (found == d_links.end())
        return;
    Link& link = found->second;
    if (std::exchange(link.wasted_after, link.granted_before) != link.granted_before)
        link.granted_at = link.granted_before;
}

// It holds minislots, and so waits for no turn.
bool Turns::is_served(const Link& link, Nanos now) const
{
    return link.has_minislots && now < link.term_end;
}

Nanos Turns::last_turn(const Link& link, Nanos now) const
{
    return now - link.granted_at < slots_of_own_memory * d_params.slot ? link.granted_at : long_ago;
}

// One that asks in vain, as for an absent peer, is soon forgotten.
inline bool Turns::is_active(const Link& link, Nanos now) const
{
    const int slots = last_turn(link, now) == long_ago ? 2 : slots_of_a_round;
    return now - link.heard_at < slots * d_params.slot || is_served(link, now - 2 * d_params.slot);
}

bool Turns::is_new(NodeId owner, NodeId guest, Nanos now) const
{
    const auto found = d_links.find({owner, guest});
    return found == d_links.end() || last_turn(found->second, now) == long_ago;
}

std::optional<Turns::Place> Turns::place(NodeId peer, Nanos now) const
{
    const auto own = d_links.find({d_id, peer});
    const Nanos own_turn = own == d_links.end() ? long_ago : last_turn(own->second, now);
    std::optional<Place> place;
    for (const auto& [ends, link] : d_links) {
        if (ends.first == d_id || !is_active(link, now))
            continue;
        place = place.value_or(Place{});
        if (is_served(link, now))
            continue;
        place->ahead += !link.was_passed && last_turn(link, now) < own_turn;
        place->overtaken_by += own_turn != long_ago && link.granted_before > own_turn;
        place->level += last_turn(link, now) == own_turn;
    }
    return place;
}

// A node takes part in one reservation at a time.
Turns::Rivals Turns::rivals(NodeId peer, Nanos now) const
{
    Rivals rivals;
    std::vector<NodeId> taken{d_id, peer};
    const auto is_taken = [&](NodeId node) {
        return std::find(taken.begin(), taken.end(), node) != taken.end();
    };
    for (const bool heavy : {true, false})
        for (const auto& [ends, link] : d_links) {
            if (link.is_heavy != heavy || !is_active(link, now) || is_taken(ends.first) ||
                is_taken(ends.second))
                continue;
            taken.insert(taken.end(), {ends.first, ends.second});
            ++(heavy ? rivals.heavy : rivals.light);
            rivals.light_but_whole += !heavy && link.needs_whole;
        }
    return rivals;
}

Turns::Rivals Turns::partners(NodeId node, NodeId besides, Nanos now) const
{
    std::map<NodeId, bool> is_heavy;
    for (const auto& [ends, link] : d_links)
        if ((ends.first == node || ends.second == node) && is_active(link, now))
            is_heavy[ends.first == node ? ends.second : ends.first] |= link.is_heavy;
    is_heavy.erase(besides);
    Rivals partners;
    for (const auto& [partner, heavy] : is_heavy)
        ++(heavy ? partners.heavy : partners.light);
    return partners;
}

bool Turns::has_other_links(NodeId peer, Nanos now) const
{
    return std::any_of(d_links.begin(), d_links.end(), [&](const auto& entry) {
        return entry.first != std::pair(d_id, peer) && entry.first != std::pair(peer, d_id) &&
               is_active(entry.second, now);
    });
}

} // namespace gr::mcdmac::mac
